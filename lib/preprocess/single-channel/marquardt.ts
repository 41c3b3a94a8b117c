import { yieldIfDue } from '../../core/time-slices.js';
import { addScaled, dot, range } from '../../core/vectors.js';
import { blurTrace } from '../blur.js';
import { choleskySolver } from '../cholesky.js';

export interface Parameter {
  start: number;
  lower: number;
  upper: number;
  /** A change that matters. */
  unit: number;
}

/** One of the curves whose sum is fitted. */
export interface Term {
  parameters: Parameter[];
  curve: (values: number[]) => Float64Array;
}

const DIFFERENCE_STEP = 1e-5;
const MAX_DAMPINGS = 20;

/** Levenberg-Marquardt within bounds, one step at a time. */
export class Marquardt {
  values: number[][];
  residuals: Float64Array;
  rss: number;
  private damping = 1e-3;

  constructor(
    private readonly terms: Term[],
    private readonly y: Float64Array,
    private readonly signal?: AbortSignal,
  ) {
    this.values = terms.map(({ parameters }) => parameters.map(({ start }) => start));
    this.residuals = this.residualsAt(this.values);
    this.rss = dot(this.residuals, this.residuals);
  }

  private residualsAt(values: number[][]): Float64Array {
    return this.terms.reduce<Float64Array>(
      (rest, { curve }, term) => addScaled(rest, curve(values[term]), -1),
      this.y.slice(),
    );
  }

  /** The normal equations in the parameters' units, without those that a bound holds. */
  private async linearise() {
    const free: { term: number; at: number; slope: Float64Array }[] = [];
    for (const [term, { parameters, curve }] of this.terms.entries()) {
      const values = this.values[term];
      parameters.forEach(({ lower, upper, unit }, at) => {
        const moved = (sign: number) => curve(values.with(at, values[at] + sign * DIFFERENCE_STEP * unit));
        const slope = addScaled(moved(1), moved(-1), -1).map((change) => change / (2 * DIFFERENCE_STEP));
        const pull = dot(slope, this.residuals);
        const held = (values[at] <= lower && pull <= 0) || (values[at] >= upper && pull >= 0);
        if (!held && slope.some((value) => value !== 0)) free.push({ term, at, slope });
      });
      await yieldIfDue(this.signal);
    }
    const normal: Float64Array[] = [];
    for (const [i, { slope }] of free.entries()) {
      normal.push(Float64Array.from(range(i + 1), (j) => dot(slope, free[j].slope)));
      await yieldIfDue(this.signal);
    }
    return { free, normal };
  }

  /** Returns the relative fall of the residual sum of squares. */
  async step(): Promise<number> {
    const { free, normal } = await this.linearise();
    const descent = free.map(({ slope }) => dot(slope, this.residuals));
    for (
      let attempt = 0;
      attempt < MAX_DAMPINGS;
      attempt++, this.damping = Math.min(this.damping * 5, 1e12)
    ) {
      await yieldIfDue(this.signal);
      const move = choleskySolver(normal.map((row, i) => row.with(i, row[i] * (1 + this.damping))))?.(
        descent,
      );
      if (!move) continue;
      const values = this.values.map((own) => [...own]);
      free.forEach(({ term, at }, i) => {
        const { lower, upper, unit } = this.terms[term].parameters[at];
        values[term][at] = Math.min(Math.max(values[term][at] + move[i] * unit, lower), upper);
      });
      const residuals = this.residualsAt(values);
      const [before, rss] = [this.rss, dot(residuals, residuals)];
      if (!(rss < before)) continue;
      Object.assign(this, { values, residuals, rss, damping: Math.max(this.damping / 10, 1e-12) });
      return 1 - rss / before;
    }
    return 0;
  }

  /**
   * From the residuals at the optimum, for noise that is correlated over `span` points and, if `uneven`, differs in
   * size from place to place. NaN for a parameter at a bound, or where the data cannot tell.
   */
  async standardErrors({ span, uneven }: { span: number; uneven: boolean }): Promise<number[][]> {
    const { free, normal } = await this.linearise();
    const errors = this.values.map((own) => own.map(() => NaN));
    const solve = this.y.length > free.length ? choleskySolver(normal) : undefined;
    const [points, run] = [this.y.length, Math.round(span)];
    // Each parameter takes up one independent reading.
    const spare = Math.max(points - free.length * run, (points - free.length) / run);
    const squares = this.residuals.map((value) => (uneven ? value ** 2 * points : this.rss) / spare);
    const deviations = blurTrace(squares, run).map((square) => Math.sqrt(Math.max(square, 0)));
    for (const [i, { term, at }] of solve ? free.entries() : []) {
      const influence = new Float64Array(points);
      solve?.(free.map((_, j) => Number(i === j))).forEach((share, j) =>
        addScaled(influence, free[j].slope, share),
      );
      let [moving, variance] = [0, 0];
      for (let point = 0; point < points + run; point++) {
        if (point < points) moving += influence[point] * deviations[point];
        if (point >= run) moving -= influence[point - run] * deviations[point - run];
        variance += moving ** 2 / run;
      }
      errors[term][at] = Math.sqrt(variance) * this.terms[term].parameters[at].unit;
      await yieldIfDue(this.signal);
    }
    return errors;
  }
}
