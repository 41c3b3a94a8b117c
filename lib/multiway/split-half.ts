import { z } from 'zod';
import { sizeOf, type NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { layOut, type DataInput } from '../core/layout.js';
import { checkOptions, count, executionOptions, seedOption } from '../core/options.js';
import { Random } from '../core/random.js';
import { minOf, quantile, range } from '../core/vectors.js';
import { runBatch } from '../engine/batch.js';
import { matchLoadings } from './congruence.js';
import { layOutCube } from './cube.js';
import { bilinearOf, isParafac2 } from './fitted.js';
import { descendingOrder, loadingsOf } from './model.js';
import { modeSelection } from './modes.js';
import { parafac } from './parafac.js';
import { parafac2 } from './parafac2.js';

/** What the diagnostics that fit models of their own pass on. */
export const refitOptions = {
  model: z.enum(['parafac', 'parafac2']).default('parafac'),
  /** Default: that of the model. */
  nonNegative: modeSelection.optional(),
  /** Fewer than for a single fit, since models with too many components never settle. */
  maxIterations: count.max(1e8).default(500),
  tolerance: z.number().min(0).lt(1).optional(),
  seed: seedOption,
  ...executionOptions,
};
type RefitSettings = z.output<z.ZodObject<typeof refitOptions>> & { components: number };

export function refit(data: DataInput, { model, ...options }: RefitSettings) {
  return model === 'parafac' ? parafac(data, options) : parafac2(data, options);
}

/** Checked data, and a way to pick some of their samples. */
export function samplesOf(method: string, data: DataInput, model: RefitSettings['model']) {
  const cube = model === 'parafac' ? layOutCube(method, data) : undefined;
  const { layout, blocks } = cube ?? layOut(data, { kind: 'chromatography' });
  const { runs, detectors } = layout;
  const runOf = (detector: number, run: number): NdArray => ({
    shape: [runs[run], detectors[detector]],
    data: blocks[detector * runs.length + run].values,
  });
  const pick = (samples: number[]): DataInput => {
    if (!cube || cube.sizes.length === 3) {
      return { detectors: detectors.map((_, detector) => samples.map((run) => runOf(detector, run))) };
    }
    const shape = [samples.length, ...cube.sizes.slice(1)];
    const values = new Float64Array(sizeOf(shape));
    samples.forEach((run, at) => values.set(blocks[run].values, at * blocks[run].values.length));
    return { shape, data: values };
  };
  return { layout, sizes: cube?.sizes, pick };
}

const splitHalfOptions = z.strictObject({
  components: count,
  /** How many ways to halve the samples: alternately first, then at random. */
  splits: count.max(1000).default(3),
  ...refitOptions,
});
export type SplitHalfOptions = z.input<typeof splitHalfOptions>;

export interface SplitHalf {
  /** The median over the splits of the worst congruence. Above 0.95 the halves found the same components. */
  agreement: number;
  /** For each split: the samples of its halves, and the congruence of each pair of components. */
  splits: { halves: number[][]; congruences: number[] }[];
}

export const LEAST_SAMPLES_TO_SPLIT = 4;

/** Fits two halves of the samples apart, and compares the profiles that they should share. */
export async function splitHalf(data: DataInput, options: SplitHalfOptions): Promise<SplitHalf> {
  const { splits: wanted, ...settings } = checkOptions('splitHalf', splitHalfOptions, options);
  const { layout, pick } = samplesOf('splitHalf', data, settings.model);
  const samples = range(layout.runs.length);
  if (samples.length < LEAST_SAMPLES_TO_SPLIT) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `splitHalf: ${samples.length} samples cannot be halved into two sets of two. Use coreConsistency instead.`,
    );
  }
  const halves = range(wanted).flatMap((split) => {
    const random = new Random(settings.seed, split);
    const order = split === 0 ? samples : descendingOrder(samples.map(() => random.uniform()));
    return [0, 1].map((half) => order.filter((_, at) => at % 2 === half).sort((a, b) => a - b));
  });
  const shared = await runBatch(halves.length, settings, async (half, execution) => {
    const fit = await refit(pick(halves[half]), { ...settings, ...execution });
    return isParafac2(fit) ? [bilinearOf(fit).spectra] : loadingsOf(fit, 'fit').slice(1);
  });
  const splits = range(wanted).map((split) => ({
    halves: halves.slice(2 * split, 2 * split + 2),
    congruences: matchLoadings(shared[2 * split], shared[2 * split + 1]).congruences.map(Math.abs),
  }));
  const worst = splits.map(({ congruences }) => minOf(congruences)).sort((a, b) => a - b);
  return { agreement: quantile(worst, 0.5), splits };
}
