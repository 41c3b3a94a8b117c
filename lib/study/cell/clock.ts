import { range } from '../../core/vectors.js';
import { medianOf } from '../../preprocess/traces.js';

export interface Times {
  cpu: number;
  wall: number;
}

/** Returns a function that gives the seconds since this call. */
export function startClock(): () => Times {
  const [cpu, wall] = [process.cpuUsage(), performance.now()];
  return () => {
    const { user, system } = process.cpuUsage(cpu);
    return { cpu: (user + system) / 1e6, wall: (performance.now() - wall) / 1e3 };
  };
}

const [SIDE, SWEEPS, TIMINGS] = [200, 100, 5];

/**
 * Power iterations on a fixed matrix. It shares no code with the methods, or their slowing would cancel out. Stored
 * times are multiples of it, so it must stay as it is.
 */
function kernel(matrix: Float64Array): number {
  let [vector, next] = [new Float64Array(SIDE).fill(1), new Float64Array(SIDE)];
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let row = 0; row < SIDE; row++) {
      let total = 0;
      for (let column = 0; column < SIDE; column++) total += matrix[row * SIDE + column] * vector[column];
      next[row] = total / SIDE;
    }
    [vector, next] = [next, vector];
  }
  return vector[0];
}

export function timeKernel(): Times {
  const matrix = Float64Array.from({ length: SIDE * SIDE }, (_, cell) => 0.5 + (cell % 11) / 10);
  const timings = range(2 * TIMINGS)
    .map(() => {
      const elapsed = startClock();
      kernel(matrix);
      return elapsed();
    })
    // The first ones include the compiler.
    .slice(TIMINGS);
  const median = (clock: keyof Times) => medianOf(timings.map((times) => times[clock]));
  return { cpu: median('cpu'), wall: median('wall') };
}
