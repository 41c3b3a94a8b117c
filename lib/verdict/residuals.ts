// What the fit leaves of the data, beside the noise and beside the components that it could distort.
import { rowOf } from '../core/array.js';
import { percent } from '../core/describe.js';
import { dot, maxAbs, mean, minOf, range, sum } from '../core/vectors.js';
import { doubtful, unsound, type Reason } from '../core/verdict.js';
import { shareOutside, smoothnessOf, spreadOf, type Evidence } from './evidence.js';
import { LIMITS } from './limits.js';

/** The factors after these show how high the noise reaches, even if it is filtered or uneven. */
const EXAMINED = 3;
/** A share of the signal below which a residual is rounding, or what an iteration leaves. */
const NEGLIGIBLE = 1e-6;
const [SMOOTH, SMOOTHER, FEW_POINTS, FLAT] = [0.6, 0.4, 3, 0.8];

/** One of the leading factors of the residuals. */
export interface ResidualFactor {
  rows: Float64Array;
  channels: Float64Array;
  /** The part of its length that white noise does not explain. */
  excess: number;
  /** Its length over that of the noise behind it. */
  prominence: number;
  /** Its length over that of the next factor. */
  gap: number;
  /** Whether it is far smoother than the next factor, along the rows or along the channels. */
  smoother: boolean;
}

export function residualFactorsOf({ residual, rss, free }: Evidence): ResidualFactor[] {
  const values = residual.singularValues;
  return range(Math.min(EXAMINED, values.length)).map((at) => {
    const rest = Math.max(rss - sum(values.subarray(0, at + 1).map((value) => value * value)), 0);
    // The largest singular value of white noise with that sum of squares.
    const edge = Math.sqrt(rest / free.rows) + Math.sqrt(rest / free.columns);
    return {
      rows: rowOf(residual.concentrations, at),
      channels: rowOf(residual.spectra, at),
      excess: Math.sqrt(Math.max(values[at] ** 2 - edge ** 2, 0)),
      prominence: values[at] / Math.max(edge, values[at + EXAMINED] ?? 0),
      gap: values[at] / Math.max(edge, values[at + 1] ?? 0),
      smoother:
        at + 1 < values.length &&
        [residual.concentrations, residual.spectra].some(
          (side) => smoothnessOf(rowOf(side, at)) > Math.max(smoothnessOf(rowOf(side, at + 1)), 0) + SMOOTHER,
        ),
    };
  });
}

/** A noisy channel or row makes a factor too, but a rough one, with about 1 / gap² of its squares elsewhere. */
function isSignal({ rows, channels, gap }: ResidualFactor): boolean {
  const both = [rows, channels];
  const isShared = (side: Float64Array) =>
    spreadOf(side) > FEW_POINTS || (1 - maxAbs(side) ** 2) * gap ** 2 > 2;
  return both.some((side) => smoothnessOf(side) > SMOOTH) || both.every(isShared);
}

/** Whether the factor is what the fit leaves of a constant, and that constant is slight beside every component. */
function isSlightOffset(evidence: Evidence, { rows, channels, excess }: ResidualFactor): boolean {
  const sides = [
    [rows, evidence.concentrations],
    [channels, evidence.spectra],
  ] as const;
  const [ofRows, ofChannels] = sides.map(([side, fitted]) => {
    const flat = new Float64Array(side.length).fill(side.length ** -0.5);
    const left = shareOutside(fitted, flat);
    return Math.abs(dot(side, flat)) > FLAT * left ? left : 0;
  });
  return excess < LIMITS.offset * ofRows * ofChannels * minOf(evidence.weightedSizes);
}

/** White noise has no gaps among its factors, and filtered noise is as smooth in the next factor as in this one. */
function standsOut({ prominence, gap, smoother }: ResidualFactor): boolean {
  return prominence > LIMITS.prominence || gap > (smoother ? LIMITS.smoothGap : LIMITS.gap);
}

/** What a method says when its own model, not a further compound, is what the data depart from. */
export type Misfit = [code: string, cause: string, remedy: string];

function causeOf(evidence: Evidence, { rows, channels }: ResidualFactor, misfit: Misfit): Misfit {
  const foreign = shareOutside(evidence.spectra, channels) * shareOutside(evidence.concentrations, rows);
  if (foreign < LIMITS.foreign) return misfit;
  if ([rows, channels].some((side) => side.length * mean(side) ** 2 > FLAT))
    return [
      'background',
      'an offset or a baseline',
      'Subtract a blank or the baseline, or add a component for it.',
    ];
  return [
    'missing-compound',
    'a further compound, a background, scattered light, or bands that shift',
    'Try one more component. If that does not help, correct the data or narrow the range.',
  ];
}

/** `bias` is how far the structure in the residuals could move each spectrum. */
export function residualReasons(
  evidence: Evidence,
  patterns: ResidualFactor[],
  bias: number[],
  misfit: Misfit,
): Reason[] {
  const { residual, signal, rss } = evidence;
  // Noise that a detector has filtered is smooth one way only.
  const structured = Math.max(
    Math.min(residual.lagInRows, residual.lagInColumns),
    sum(patterns.map(({ excess }) => excess ** 2)),
  );
  const share = Math.sqrt(structured) / signal;
  const distinct = patterns.find(
    (each) =>
      standsOut(each) &&
      each.excess > NEGLIGIBLE * signal &&
      isSignal(each) &&
      !isSlightOffset(evidence, each),
  );
  const matters = share > LIMITS.gross || bias.some((move) => move > LIMITS.bias);
  const [code, cause, remedy] = causeOf(evidence, (!matters && distinct) || patterns[0], misfit);
  // A slight departure from the method's own model leaves the spectra as they are.
  if (!matters && (!distinct || code === misfit[0])) return [];

  const noise = percent(Math.sqrt(Math.max(rss - structured, 0)) / signal);
  const message = `The fit leaves a pattern of ${percent(share)} of the signal, beside noise of ${noise}. The likely cause is ${cause}.`;
  const spectraSurvive =
    code === 'background' || shareOutside(evidence.spectra, patterns[0].channels) < LIMITS.foreign / 2;
  const isGross = share > (spectraSurvive ? LIMITS.hopeless : LIMITS.gross);
  return [(isGross ? unsound : doubtful)(code, message, remedy)];
}

/** For data whose weights come from uncertainties that the caller stated. */
export function statedNoiseReasons({ rss, free, residual }: Evidence, observed?: number): Reason[] {
  const all = residual.squaresOfRows.length * residual.squaresOfColumns.length;
  const ratio = Math.sqrt(rss / (free.rows * free.columns * ((observed ?? all) / all)));
  if (ratio < LIMITS.overStatedNoise) return [];
  return [
    doubtful(
      'above-noise',
      `The residuals are ${ratio.toPrecision(2)} times the stated uncertainties. Either those are too small, or a compound is missing.`,
      'Check the uncertainties, or try one more component.',
    ),
  ];
}

/** How far the patterns could move one spectrum, given the sizes of the weights by which it is read from the rows. */
export function biasOf(patterns: ResidualFactor[], reading: Float64Array): number {
  return Math.hypot(
    ...patterns.map(({ rows, excess }) => excess && excess * dot(reading, rows.map(Math.abs))),
  );
}
