// The checks that the multiway fits add to those of any fit.
import type { NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import { maxOf, range } from '../../core/vectors.js';
import { doubtful, type Reason } from '../../core/verdict.js';
import { matchComponents } from '../../metrics/matching.js';
import { LIMITS } from '../../verdict/limits.js';
import type { Loadings } from '../../engine/multiway.js';
import { cosines } from './loadings.js';
import { samplesOf } from './samples-of.js';
import { degeneracyWarnings } from './warnings.js';

/** Each half must still tell the compounds apart by their amounts. */
const LEAST_IN_HALF = 3;

/** The sine between profiles that only an iteration's last digits part. */
const EQUAL = 2e-3;

/** Precise data tell very like profiles apart, and exact data all but equal ones. */
function areTwins(cosine: number, lackOfFit: number): boolean {
  const sine = Math.sqrt(Math.max(1 - cosine ** 2, 0));
  return Math.abs(cosine) > LIMITS.twins && sine < Math.max(LIMITS.twinsInNoise * lackOfFit, EQUAL);
}

export function degeneracyReasons(loadings: Loadings): Reason[] {
  if (degeneracyWarnings(loadings).length === 0) return [];
  const message =
    'Some components mostly cancel each other. That happens with too many components, or when profiles differ from run to run.';
  return [
    doubtful('degenerate', message, 'Try fewer components or non-negativity; if peaks shift, use resolve.'),
  ];
}

/** With one shape in a mode, two components are only bilinear, and can be mixed without changing the fit. */
export function twinModeReasons(loadings: Loadings, lackOfFit: number): Reason[] {
  const tables = loadings.map((profiles) => cosines(profiles, profiles));
  return range(loadings[0].shape[0]).flatMap((second) => {
    const first = range(second).find(
      (other) => tables.filter((table) => !areTwins(table[other][second], lackOfFit)).length < 3,
    );
    if (first === undefined) return [];
    const message = `Components ${first + 1} and ${second + 1} have almost the same profile in one mode, so the data hardly fix their others. They may be one compound split in two.`;
    return doubtful('twins', message, 'Add samples in which their ratio differs, or try fewer components.');
  });
}

/** Fits the odd and the even samples apart. Undefined if there are too few, or if either half cannot be fitted. */
export async function halvesReasons(
  data: DataInput,
  model: 'parafac' | 'parafac2',
  spectraOf: (half: DataInput) => Promise<NdArray>,
): Promise<Reason[] | undefined> {
  const { layout, pick } = samplesOf(model, data, model);
  const all = range(layout.runs.length);
  if (all.length < 2 * LEAST_IN_HALF) return undefined;
  let apart: number;
  try {
    const [even, odd] = await Promise.all(
      [0, 1].map((half) => spectraOf(pick(all.filter((run) => run % 2 === half)))),
    );
    apart = maxOf(matchComponents(even, odd).dissimilarities);
  } catch (error) {
    if (error instanceof CurveresError && error.code !== 'ABORTED') return undefined;
    throw error;
  }
  if (apart <= LIMITS.mixing) return [];
  const message = `The odd and the even samples give spectra that differ by a dissimilarity of up to ${apart.toFixed(2)}: a component fits noise, or a few samples.`;
  return [
    doubtful('halves-disagree', message, 'Try fewer components, and look for outliers with diagnoseSamples.'),
  ];
}
