import { z } from 'zod';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count } from '../../core/options.js';
import { Random } from '../../core/random.js';
import { minOf, range } from '../../core/vectors.js';
import { runBatch } from '../../engine/batch.js';
import { medianOf } from '../../preprocess/traces.js';
import { samplesOf } from '../model/samples-of.js';
import { matchLoadings } from './congruence.js';
import { bilinearOf, isParafac2 } from './fit-and-data.js';
import { descendingOrder } from '../model/loadings.js';
import { loadingsOf } from '../model/factors.js';
import { refit, refitOptions } from './refit.js';

const splitHalfOptions = z.strictObject({
  /** How many components to fit to each half. */
  components: count,
  /** How many ways to halve the samples: alternately first, then at random. */
  splits: count.max(1000).default(3),
  ...refitOptions,
});
export type SplitHalfOptions = z.input<typeof splitHalfOptions>;

export interface SplitHalf {
  /** The median over the splits of the worst congruence. Above 0.95 the halves found the same components. */
  agreement: number;
  /** What each way of halving the samples gave. */
  splits: {
    /** The samples of each of the two halves, counted from 0. */
    halves: number[][];
    /** For each component, how alike the halves found it: from 0 to 1. */
    congruences: number[];
  }[];
}

export const LEAST_SAMPLES_TO_SPLIT = 4;

const splitHalfMethod = declareMethod(splitHalf, {
  name: 'splitHalf',
  summary: 'Tests whether two halves of the samples give the same multiway model',
  input: ['runs'],
  options: splitHalfOptions,
  returns: 'figures',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    await splitHalf(data, { components: 3 });`,
});

/**
 * Fits the halves apart, and compares the profiles that they should share. It needs four samples or more, and for
 * PARAFAC runs of one size.
 */
export async function splitHalf(data: DataInput, options: SplitHalfOptions): Promise<SplitHalf> {
  const { splits: wanted, ...settings } = splitHalfMethod.check(options);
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
    const fit = await refit(pick(halves[half]), { ...settings, ...execution, verdict: false });
    return isParafac2(fit) ? [bilinearOf(fit).spectra] : loadingsOf(fit, 'fit').slice(1);
  });
  const splits = range(wanted).map((split) => ({
    halves: halves.slice(2 * split, 2 * split + 2),
    congruences: matchLoadings(shared[2 * split], shared[2 * split + 1]).congruences.map(Math.abs),
  }));
  return { agreement: medianOf(splits.map(({ congruences }) => minOf(congruences))), splits };
}
