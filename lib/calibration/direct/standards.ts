import { fromRows, rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, range } from '../../core/vectors.js';
import type { Findings } from '../../core/verdict.js';
import type { Execution } from '../../engine/call.js';
import { medianOf } from '../../preprocess/traces.js';
import { agreementsOf, fewStandards, judgeAgreement, outlying } from '../checks.js';
import { LinearFit } from '../linear-fit.js';
import { quadraticForm, remainder } from '../row-products.js';
import type { Training } from '../samples.js';

export interface StandardsDesign {
  /** The inverse cross product of the standards' amounts, and of any constant. A sample's leverage follows from it. */
  covariance: NdArray;
  /** How many standards there were. */
  samples: number;
  /** Their amounts, and any constant: samples x terms. With them, the bias from the standards' noise is removed. */
  amounts?: NdArray;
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

/** A standard stands out if its residual is this many times the usual one, and this share of its signal. */
const [OUTLYING, NOTABLE] = [5, 0.01];

/** `amountsIn` gives the amounts that a residual signal stands for. A linear model's left-out errors need no refit. */
export async function judgeStandards(
  { x, y, frame, sampleAxis }: Training,
  amounts: NdArray,
  { signals, design, spare }: UnitSignals,
  amountsIn: (residual: Float64Array) => number[],
  execution: Execution,
): Promise<Findings> {
  const standards = await repeatYielding(x.shape[0], execution, (at) => {
    const [signal, mixture] = [rowOf(x, at), rowOf(amounts, at)];
    const share = 1 - quadraticForm(design, mixture);
    const left = remainder(signal, mixture, signals);
    const inflation = share > 1e-6 ? 1 / share : NaN;
    return {
      inflation,
      errors: amountsIn(left).map((miss) => miss * inflation),
      squares: dot(left, left) * inflation,
      whole: dot(signal, signal),
    };
  });
  const [errors, inflations] = [
    standards.map((each) => each.errors),
    standards.map((each) => each.inflation),
  ];
  const free = standards.filter(({ inflation }) => inflation > 0);
  const [usual, size] = [
    medianOf(free.map(({ squares }) => squares)),
    medianOf(free.map(({ whole }) => whole)),
  ];
  // Noise may grow with the signal, so a strong standard is allowed more.
  const strange = range(standards.length).filter((at) => {
    const { squares, whole } = standards[at];
    return squares > Math.max(OUTLYING ** 2 * usual * Math.max(whole / size, 1), NOTABLE ** 2 * whole);
  });
  return {
    'number of standards': fewStandards(spare, 1),
    ...judgeAgreement(agreementsOf(frame.responses, y, fromRows(errors), inflations), sampleAxis),
    'outlying standards':
      spare > 0 ? outlying(strange, sampleAxis, 'the signal is unlike the others') : undefined,
  };
}
