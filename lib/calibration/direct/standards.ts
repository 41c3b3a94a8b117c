import { fromRows, rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { repeatYielding } from '../../core/time-slices.js';
import type { Execution } from '../../engine/call.js';
import { LinearFit } from '../linear-fit.js';

export interface StandardsDesign {
  /** The inverse cross product of the standards' amounts, and of any constant. A sample's leverage follows from it. */
  covariance: NdArray;
  /** How many standards there were. */
  samples: number;
}

/** The signal of one unit of each compound, by least squares from standards of known composition. */
export interface UnitSignals {
  /** Compounds x channels. A constant, if asked for, comes last. */
  signals: NdArray;
  /** The inverse cross product of the design: a composition's leverage is its quadratic form. */
  design: NdArray;
  /** Of each channel. */
  rss: Float64Array;
  /** Samples less terms. */
  spare: number;
}

export function withConstant(y: NdArray): NdArray {
  return fromRows(rowsOf(y).map((row) => [...row, 1]));
}

export async function unitSignals(
  method: string,
  x: NdArray,
  amounts: NdArray,
  execution: Execution,
): Promise<UnitSignals> {
  const [samples, terms] = amounts.shape;
  const fit = terms <= samples ? new LinearFit(terms, x.shape[1]) : undefined;
  if (fit)
    await repeatYielding(samples, execution, (sample) => fit.add(rowOf(amounts, sample), rowOf(x, sample)));
  if (!fit?.determined) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `${method}: the known amounts of ${samples} samples do not determine ${terms} signals. ` +
        'Add samples in which each compound varies independently of the others.',
    );
  }
  return { signals: fit.coefficients(), design: fit.covariance(), rss: fit.rss, spare: samples - terms };
}
