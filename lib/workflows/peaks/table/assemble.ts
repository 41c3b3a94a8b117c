import { fromRows, withAxes, type NdArray } from '../../../core/array.js';
import { brief, plural } from '../../../core/describe.js';
import { addScaled, maxOf, range } from '../../../core/vectors.js';
import { describeReason } from '../../../core/verdict.js';
import { medianOf } from '../../../preprocess/traces.js';
import type { Fitted } from '../fit/fit-batch.js';
import type { Settings } from '../options.js';
import { rowsIn } from '../prepare/cut-intervals.js';
import type { Detector } from '../prepare/detector.js';
import { BRIDGED, MISSING, SATURATED } from '../prepare/unknown-cells.js';
import type { BackgroundSignal, JudgedPeaksResult, Omission, PeakInterval } from '../result.js';
import { FRONT } from './background.js';
import type { Rows } from './choose-rows.js';
import { withConcentrations } from './profiles.js';
import type { SortedPieces } from './sort-pieces.js';
import { tableVerdict } from './table-verdict.js';
import { tabulate } from './tabulate.js';

/** Background with this share of the largest compound's area may be compounds on a baseline that is too high. */
const RIVAL = 0.25;

function rivalsAmong(background: readonly BackgroundSignal[], { data }: NdArray): Omission[] {
  const least = RIVAL * (maxOf(data.map((area) => area || 0)) ?? 0);
  return background
    .filter(({ areas, reason }) => reason !== FRONT && areas.some((area) => area > least))
    .map(({ retentionTime, width, reason }) => ({
      from: retentionTime - width,
      to: retentionTime + width,
      reason,
    }));
}

function describeNoise({ floor, gain, span, threshold, skew }: Detector): string[] {
  const kinds = [
    gain > 0 && `its variance grows by ${brief(gain, 2)} for each unit of signal`,
    threshold > 0 && `values below ${brief(threshold, 2)} are written as 0`,
    span >= 1.5 && `it is filtered over ${brief(span, 2)} scans`,
  ];
  return [
    `${[`The noise without signal is about ${brief(medianOf(floor), 2)}`, ...kinds.filter(Boolean)].join('; ')}.`,
    ...(skew === 0 ? [] : [`A scan skew of ${brief(skew, 2)} scans for each unit of m/z was undone.`]),
  ];
}

function decisionsOf({ batch, spans, fits }: Fitted, settings: Settings): string[] {
  const { width, widths, step, detector, description } = batch;
  const [first, last] = [widths[0], widths[widths.length - 1]];
  const change =
    first === last ? '' : `, from ${brief(first * step)} at the start to ${brief(last * step)} at the end`;
  return [
    `A peak is about ${brief(width * step)} wide at half height (${plural(Math.round(width), 'scan')})${change}.`,
    ...describeNoise(detector),
    settings.baseline === false
      ? 'No baseline was taken off.'
      : `The baseline was found by ${settings.baseline?.method ?? 'a smooth curve through the stretches without peaks'}.`,
    description,
    `${plural(spans.length, 'interval')} ${settings.intervals ? 'given' : 'cut at quiet points'}; ${fits.filter(({ status }) => status === 'fitted').length} fitted.`,
  ];
}

/** The result as the caller gets it. */
export async function assemble(
  fitted: Fitted,
  { baselines, lost, levels }: SortedPieces,
  { table, background, omitted }: Rows,
  settings: Settings,
): Promise<JudgedPeaksResult> {
  const { batch, spans, fits, longest } = fitted;
  const { selection, clock, outlines, unknown, warps, width, step } = batch;
  const { places, times, store } = selection;
  const { residual, compounds, ...resolution } = await tabulate(table, batch, settings.signal);
  const intervals = fits.map(
    ({ status, reason, components, model, lackOfFit, trials }, at): PeakInterval => ({
      from: clock[spans[at].start],
      to: clock[spans[at].end - 1],
      rows: selection.byRun<[number, number]>(
        places.map(({ start }, run) => {
          const [from, to] = rowsIn(spans[at], warps[run], times[run].length);
          return [start + from, start + to];
        }),
        [0, 0],
      ),
      ...{ status, reason, components, ...(model && { model }), lackOfFit, trials },
      compounds: range(compounds.length).filter((compound) => compounds[compound].intervals.includes(at)),
      baselineComponents: baselines.filter((piece) => piece.intervals.includes(at)).length,
    }),
  );
  const marked = (mark: number) =>
    places.flatMap(({ run }, at) => (unknown[at]?.includes(mark) ? run : [])).sort((a, b) => a - b);
  const verdict = tableVerdict({
    compounds,
    intervals,
    dropped: [...lost, ...rivalsAmong(background, resolution.areas)],
    saturated: marked(SATURATED),
    assumed: store.about.warnings,
    strained: batch.strained,
  });
  const warnings = [
    ...(marked(MISSING).length + marked(BRIDGED).length > 0
      ? [
          'Missing values were left out of the fit. Gaps of a scan or two that no other channel fills were interpolated along time.',
        ]
      : []),
    ...(batch.peakWidths.guessed ? ['No clear peak shows how wide the peaks are. Give peakWidth.'] : []),
    ...verdict.reasons.filter(({ code }) => code !== 'doubtful-compounds').map(describeReason),
  ];
  const corrected = selection.byRow(outlines.map(({ signals }) => signals));
  const baseline = selection.byRow(outlines.map(({ totals }) => totals));
  addScaled(baseline.data, corrected.data, -1);
  const ownRows = warps.map((warp, run) => warp.map((place) => places[run].start + place));
  return withConcentrations({
    verdict,
    ...resolution,
    compounds,
    background,
    omitted: [...omitted, ...lost, ...levels].sort((a, b) => a.from - b.from),
    intervals,
    traces: { corrected, baseline, residual },
    warps: withAxes(fromRows(selection.byRun(ownRows, new Float64Array(clock.length).fill(NaN))), [
      store.about.runAxis,
      { values: clock },
    ]),
    settings: {
      peakWidth: width * step,
      reference: places[batch.reference].run,
      maxIntervalWidth: longest * width * step,
    },
    decisions: decisionsOf(fitted, settings),
    warnings,
  });
}
