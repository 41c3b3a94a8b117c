import { columnOf, matchComponents, pmf, reconstruct, rowOf, type NdArray } from 'curveres';
import { Random } from '../../lib/core/random.js';
import { mean, norm, range } from '../../lib/core/vectors.js';
import type { Bench } from '../harness.js';

const [ROWS, CHANNELS, FACTORS, PROBLEMS] = [200, 20, 4, 30];

/** Exponential factors of which the share `zeros` is zero, and noise of 5 % of (1 + value). */
function problem(seed: number, zeros: number) {
  const random = new Random(seed);
  const factor = (...shape: number[]): NdArray => ({
    shape,
    data: new Float64Array(shape[0] * shape[1]).map(() =>
      random.uniform() < zeros ? 0 : -Math.log(random.uniform()),
    ),
  });
  const truth = { concentrations: factor(ROWS, FACTORS), spectra: factor(FACTORS, CHANNELS) };
  const { shape, data: exact } = reconstruct(truth);
  const uncertainty = { shape, data: exact.map((value) => 0.05 * (1 + value)) };
  return {
    ...truth,
    uncertainty,
    data: { shape, data: exact.map((value, cell) => random.normal(value, uncertainty.data[cell])) },
  };
}

export async function run(bench: Bench): Promise<void> {
  bench.heading(
    `PMF intervals: the share of true spectral values inside them, over ${PROBLEMS} simulated problems`,
  );
  for (const zeros of [0.35, 0]) {
    const hits: Record<string, number[]> = {};
    for (const seed of range(PROBLEMS)) {
      const truth = problem(seed, zeros);
      const fit = await pmf(truth.data, {
        components: FACTORS,
        uncertainty: truth.uncertainty,
        starts: 4,
        bootstrap: 200,
        displacement: true,
      });
      const { bootstrap, displacement } = fit;
      if (!bootstrap || !displacement) continue;
      matchComponents(fit.spectra, truth.spectra).order.forEach((found, source) => {
        const spectrum = rowOf(truth.spectra, source);
        const tally = (
          name: string,
          ends: { lower: NdArray; upper: NdArray },
          layer: number,
          scale: number,
        ) =>
          spectrum.forEach((value, channel) => {
            const cell = (layer * FACTORS + found) * CHANNELS + channel;
            (hits[name] ??= []).push(
              Number(ends.lower.data[cell] <= value * scale && value * scale <= ends.upper.data[cell]),
            );
          });
        tally('bootstrap 95 %', bootstrap, 0, 1 / norm(spectrum));
        const scale =
          mean(columnOf(truth.concentrations, source)) / mean(columnOf(fit.concentrations, found));
        displacement.levels.forEach((rise, level) => tally(`dQ ${rise}`, displacement, level, scale));
      });
    }
    const shares = Object.entries(hits).map(
      ([name, flags]) => `${name}: ${(100 * mean(flags)).toFixed(1)} %`,
    );
    console.log(`  factors with ${100 * zeros} % zeros: ${shares.join(', ')}`);
  }
}
