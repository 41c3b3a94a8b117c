import { brief, percent } from '../../core/describe.js';
import { maxOf, sum } from '../../core/vectors.js';
import { doubtful, toVerdict, unsound, type Reason, type Verdict } from '../../core/verdict.js';
import { blurTrace } from '../blur.js';
import { blurredShareOf } from '../noise.js';
import { indexOfValue } from '../traces.js';
import type { SingleTrace, TraceNoise } from './detect.js';
import type { FittedPeak } from './fitted-peak.js';

/**
 * A smoothed residual counts from this many standard deviations, which noise reaches at one place in a million, and
 * from this share of the peak's height, which no detector's linearity betters.
 */
const MISFIT = { deviations: 5, share: 0.003 };
/** Noise that grows with the signal is known from few points, and has long tails. */
const UNEVEN_MARGIN = 1.5;
/** A model that leaves this share of the peaks does not describe them. */
const WRECKED = 0.3;
/** An area must be this many standard errors. */
const LEAST_AREA = 3;
/** Peaks this near, in widths, and this alike in width, may be one. A vague area widens both limits. */
const TWINS = { sharp: { distance: 0.2, ratio: 1.3 }, vague: { distance: 0.6, ratio: 3 } };

interface Evidence {
  trace: SingleTrace;
  noise: TraceNoise;
  fitted: Float64Array;
  peaks: FittedPeak[];
}

const placesOf = (peaks: FittedPeak[]) => peaks.map(({ position }) => brief(position)).join(', ');

/** The residual within two widths of a peak, beside the noise. */
function misfitAt({ trace: { x, raw }, noise, fitted }: Evidence, peak: FittedPeak) {
  const width = peak.width + (peak.tail ?? 0);
  const [from, to] = [-2, 2].map((widths) =>
    Math.min(Math.max(Math.round(indexOfValue(x, peak.position + widths * width)), 0), x.length - 1),
  );
  const model = fitted.subarray(from, to + 1);
  const residuals = model.map((value, at) => raw[from + at] - value);
  const seen = residuals.map((value) => Number(!Number.isNaN(value)));
  const blur = (to - from) / 24;
  // Padded, since the blur holds the ends, and with gaps that add nothing.
  const pad = new Array<number>(model.length).fill(0);
  const padded = Float64Array.from([...pad, ...residuals.map((value) => value || 0), ...pad]);
  const smooth = blurTrace(padded, blur).subarray(pad.length, -pad.length);
  const share = blurredShareOf(noise, padded.length, blur);
  const margin = noise.at(maxOf(model)) > noise.deviation ? UNEVEN_MARGIN : 1;
  const excess = smooth.map((value, at) => {
    const limit = MISFIT.deviations * margin * share * noise.at(model[at] + Math.max(value, 0));
    return Math.abs(value) / Math.max(limit, MISFIT.share * peak.height);
  });
  return {
    isClear: maxOf(excess) > 1,
    left: sum(smooth.map((value) => value ** 2)),
    // The sum of squares of a Gaussian, over the points that were seen.
    own: (0.75 * peak.height ** 2 * sum(seen)) / 4,
  };
}

function residualReasons(evidence: Evidence): Reason[] {
  const misfits = evidence.peaks.map((peak) => misfitAt(evidence, peak));
  const poor = evidence.peaks.filter((_, at) => misfits[at].isClear);
  if (poor.length === 0) return [];
  const share = Math.sqrt(
    sum(misfits.map(({ left, isClear }) => (isClear ? left : 0))) / sum(misfits.map(({ own }) => own)),
  );
  const isWrecked = share > WRECKED && poor.length === misfits.length;
  return [
    (isWrecked ? unsound : doubtful)(
      'peak-misfit',
      `More than noise is left around the peaks at ${placesOf(poor)}${share < 1 ? ` (${percent(share)} of the signal)` : ''}: ` +
        'a shoulder is not fitted, the peaks have another shape, or the baseline is not as assumed.',
      "Name every peak in positions, try shape: 'emg' or 'pseudo-voigt', or set baseline: 'line'.",
    ),
  ];
}

function peakReasons(peaks: FittedPeak[]): Reason[] {
  const isVague = ({ area, standardErrors }: FittedPeak) => !(area > LEAST_AREA * standardErrors.area);
  const areTwins = (a: FittedPeak, b: FittedPeak) => {
    const [narrow, wide] = [Math.min(a.width, b.width), Math.max(a.width, b.width)];
    const limits = isVague(a) || isVague(b) ? TWINS.vague : TWINS.sharp;
    return Math.abs(a.position - b.position) < limits.distance * wide && wide < limits.ratio * narrow;
  };
  const twins = peaks.filter((peak) => peaks.some((other) => other !== peak && areTwins(peak, other)));
  const lost = peaks.filter((peak) => isVague(peak) && !twins.includes(peak));
  const reasons = [
    doubtful(
      'twin-peaks',
      `The data do not tell the peaks at ${placesOf(twins)} apart, so only the sum of their areas is known. They may be one.`,
      'Name one position for each such pair.',
    ),
    doubtful(
      'peak-in-noise',
      `The area at ${placesOf(lost)} is less than ${LEAST_AREA} standard errors, or undetermined: there may be no peak.`,
      'Leave it out of positions, or raise signalToNoise.',
    ),
  ];
  return reasons.filter((_, at) => [twins, lost][at].length > 0);
}

/** A peak that is wider than the trace can imitate any offset, and most of its area was never measured. */
function widthReasons({ trace: { x, raw }, peaks }: Evidence): Reason[] {
  const seen = x.filter((_, at) => !Number.isNaN(raw[at]));
  const wide = peaks.filter(({ width, tail = 0 }) => width + tail > seen[seen.length - 1] - seen[0]);
  if (wide.length === 0) return [];
  return [
    doubtful(
      'peak-too-wide',
      `The peak fitted at ${placesOf(wide)} is wider than the whole trace. It probably follows the baseline, ` +
        'and then its area means nothing.',
      "Set baseline: 'constant' or 'line', or pass a longer stretch of the trace.",
    ),
  ];
}

export function judgePeaks(evidence: Evidence, converged: boolean): Verdict {
  const { peaks } = evidence;
  const none = doubtful(
    'no-peak',
    'No peak stands above the noise.',
    'Lower signalToNoise, or give positions.',
  );
  const unsettled = doubtful(
    'not-converged',
    'The peaks were still changing when the fit stopped.',
    'Raise maxIterations, or fit fewer peaks.',
  );
  return toVerdict({
    convergence: converged ? [] : [unsettled],
    'peaks within the trace': widthReasons(evidence),
    'residual beside the noise': residualReasons(evidence),
    'distinct peaks': peaks.length === 0 ? [none] : peakReasons(peaks),
  });
}
