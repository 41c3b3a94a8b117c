import { fromRows, type NdArray } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { RunsInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { mapYielding, yieldIfDue } from '../../core/time-slices.js';
import { addScaled, concatenated, maxOf, range, spreadOver, sum } from '../../core/vectors.js';
import { runBatch } from '../../engine/batch.js';
import { reportProgress } from '../../engine/call.js';
import { requireMemory } from '../../engine/memory.js';
import { chooseReference } from '../../preprocess/align/choose.js';
import { totalOf } from '../../preprocess/align/warp.js';
import { checkWarpSettings, defaultReach } from '../../preprocess/align/warping.js';
import { checkBaselineMethod } from '../../preprocess/baseline/baseline.js';
import { completeRuns, requireRunIndex, runsOf } from '../../preprocess/runs.js';
import { typicalWidth } from '../../preprocess/summits.js';
import { orderedPositions } from '../../preprocess/traces.js';
import { activityOf, channelNoise } from './prepare/activity.js';
import { baselineRemover } from './prepare/remove-baseline.js';
import {
  busySpans,
  cutAtValleys,
  givenSpans,
  rowsIn,
  sharedEnergy,
  withChoices,
} from './prepare/cut-intervals.js';
import { fitInterval } from './fit/fit-interval.js';
import { prepareLibrary } from './library/match-library.js';
import { matchTimes } from './prepare/match-times.js';
import { mergeAcross, mergeStrays, separatePeaks } from './table/merge.js';
import { peaksOptions, type PeaksOptions, type PeaksStage, type Settings } from './options.js';
import type { PeakInterval, PeaksResult } from './result.js';
import { tabulate } from './table/tabulate.js';

const LEAST_ROWS = 8;
const WIDTH_RUNS = 8;
const LONGEST_IN_WIDTHS = 12;
/** The share of the work done when each stage begins and ends. */
const STAGES = { baseline: [0, 0.2], alignment: [0.2, 0.3], intervals: [0.3, 1] };

/** Returns the function to call after each of a stage's steps. */
function counter({ onProgress }: Settings, stage: PeaksStage, steps: number): () => void {
  const [from, to] = STAGES[stage];
  let done = 0;
  return () =>
    reportProgress(
      { maxIterations: steps, onProgress: (progress) => onProgress?.({ ...progress, stage }) },
      ++done,
      from + ((to - from) * done) / steps,
    );
}

async function checkedRuns(data: RunsInput, settings: Settings) {
  if (settings.align) checkWarpSettings('peaks, align', settings.align);
  if (settings.baseline) checkBaselineMethod('peaks, baseline', settings.baseline);
  const { runs: given, runAxis, warnings: assumed } = runsOf('peaks', data);
  requireRunIndex('peaks', settings.reference ?? 0, given.length);
  requireMemory(3 * 8 * sum(given.map((run) => run.data.length)), 'Correcting these runs');
  const runs = await completeRuns(given, settings.signal);
  const timed = runs.every(({ axes }) => axes?.[0].values);
  const times = runs.map(({ shape, axes }, run) => {
    const positions = orderedPositions(timed ? axes?.[0] : undefined, shape[0]);
    if (shape[0] >= LEAST_ROWS && positions[1] > positions[0]) return positions;
    throw new CurveresError(
      'INVALID_SHAPE',
      `peaks: run ${run} (${shape[0]} x ${shape[1]}) is no chromatogram. Give at least ${LEAST_ROWS} scans as its rows, in rising order of time.`,
    );
  });
  const totals = await mapYielding(runs, settings.signal, (run) => totalOf(run));
  if (runs.every((run) => run.data.every((value) => value === 0))) {
    throw new CurveresError(
      'INVALID_DATA',
      'The data are zero throughout, or missing. Check the range and the blank.',
    );
  }
  const warnings = runs.some((run, at) => run !== given[at])
    ? ['Missing values were interpolated along time.']
    : [];
  return { runs, runAxis, times, totals, warnings: [...assumed, ...warnings] };
}

function stacked(parts: readonly Float64Array[]): NdArray {
  const data = concatenated(parts);
  return { shape: [data.length], data };
}

const short = (value: number) => Number(value.toPrecision(4));

function intervalWarnings(intervals: readonly PeakInterval[], runs: number): string[] {
  const warnings = intervals
    .filter(({ status }) => status === 'failed')
    .map(
      ({ from, to, reason }) =>
        `The interval from ${short(from)} to ${short(to)} failed, and its compounds are missing: ${reason}`,
    );
  const unmeasured = range(runs).filter((run) =>
    intervals.some(({ compounds, rows }) => compounds.length > 0 && rows[run][0] === rows[run][1]),
  );
  if (unmeasured.length > 0) {
    warnings.push(
      `Some compounds elute outside the times of run ${unmeasured.join(', ')} (from 0), so their areas of 0 there mean nothing. ` +
        'Give all runs the same range and unit of time.',
    );
  }
  return warnings;
}

const peaksMethod = declareMethod(peaks, {
  name: 'peaks',
  summary: 'Turns whole chromatographic runs into a table of compounds, spectra and areas',
  input: ['runs'],
  options: peaksOptions,
  returns: 'peak-table',
  source: 'Amigo, Skov and Bro, Chem. Rev. 2010',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 200, masses: 20, compounds: 3, shift: 2 });
    await peaks(data);`,
});

/**
 * Corrects the baselines, aligns the runs, cuts them into intervals at quiet points, and resolves each interval over
 * all the runs. Times are those of the reference run, in the units of its row axis, or in scans from 0 without one.
 */
export async function peaks(data: RunsInput, options?: PeaksOptions): Promise<PeaksResult> {
  const settings = peaksMethod.check(options);
  const { signal } = settings;
  const { runs: raw, runAxis, times, totals, warnings } = await checkedRuns(data, settings);
  const match =
    settings.library && (await prepareLibrary(settings.library, raw[0].axes?.[1], raw[0].shape[1], settings));
  const step = (maxOf(times[0]) - times[0][0]) / (times[0].length - 1);
  const measured = settings.peakWidth
    ? settings.peakWidth / step
    : typicalWidth(spreadOver(totals, WIDTH_RUNS));
  const width = Math.min(Math.max(measured ?? times[0].length / 100, 2), times[0].length / 2);
  if (measured === undefined) warnings.push('No clear peak shows how wide the peaks are. Give peakWidth.');
  const longest = settings.maxIntervalWidth ? settings.maxIntervalWidth / step : LONGEST_IN_WIDTHS * width;

  const noise = await channelNoise(raw, signal);
  const correct = await baselineRemover({ runs: raw, noise, width }, settings);
  const corrected = counter(settings, 'baseline', raw.length);
  const runs = [...raw];
  const activities = await runBatch(raw.length, settings, async (run, each) => {
    runs[run] = await correct(raw[run], each);
    const activity = await activityOf(runs[run], noise, width, signal);
    corrected();
    return activity;
  });

  const patterns = activities.map(({ pattern }) => pattern);
  const reference =
    settings.reference ?? (await chooseReference(patterns, defaultReach(times[0].length), signal));
  const clock = times[reference];
  const { warps, used, strain } = await matchTimes(
    { patterns, times, reference, width },
    settings,
    counter(settings, 'alignment', raw.length),
  );
  warnings.push(...strain);
  const energy = await sharedEnergy(
    activities.map((activity) => activity.energy),
    warps,
    signal,
  );

  const found = settings.intervals
    ? givenSpans(settings.intervals, clock)
    : cutAtValleys(busySpans(energy, raw.length, width, longest), energy, width, longest);
  const spans = withChoices(found, clock, settings);

  const batch = { runs, noise, width };
  const requests = spans.map((span, index) => ({
    ...span,
    index,
    rows: warps.map((warp, run) => rowsIn(span, warp, times[run].length)),
  }));
  const fitted = counter(settings, 'intervals', spans.length);
  const fits = await runBatch(spans.length, settings, async (index, each) => {
    const fit = await fitInterval(batch, requests[index], settings, each);
    fitted();
    return fit;
  });
  await yieldIfDue(signal);
  const touching = spans.map(({ start }, at) => settings.merge && start === spans[at - 1]?.end);
  const sorted = await separatePeaks(
    mergeAcross(
      fits.map(({ pieces }) => pieces),
      touching,
    ),
    signal,
  );
  const { residual, compounds, ...resolution } = await tabulate(
    settings.merge ? mergeStrays(sorted.peaks, longest / 2) : sorted.peaks,
    { ...batch, times, runAxis },
    signal,
  );
  if (match)
    for (const [at, matches] of (await match(resolution.spectra)).entries()) compounds[at].matches = matches;

  const intervals = fits.map(
    ({ status, reason, components, model, lackOfFit, trials }, at): PeakInterval => ({
      from: clock[spans[at].start],
      to: clock[spans[at].end - 1],
      rows: requests[at].rows,
      ...{ status, reason, components, ...(model && { model }), lackOfFit, trials },
      compounds: range(compounds.length).filter((compound) => compounds[compound].intervals.includes(at)),
      baselineComponents: sorted.baselines.filter((piece) => piece.intervals.includes(at)).length,
    }),
  );
  warnings.push(...intervalWarnings(intervals, raw.length));
  if (compounds.length === 0)
    warnings.push('No compound was found. Check the range, or lower signalToNoise.');
  const signals = stacked(await mapYielding(runs, signal, (run) => totalOf(run)));
  const baselines = stacked(totals);
  addScaled(baselines.data, signals.data, -1);
  const baselineMethod = settings.baseline
    ? settings.baseline.method
    : 'a smooth curve through its stretches without peaks';
  return {
    ...resolution,
    compounds,
    intervals,
    traces: { corrected: signals, baseline: baselines, residual: stacked(residual) },
    warps: fromRows(warps),
    settings: { peakWidth: width * step, reference, maxIntervalWidth: longest * step },
    decisions: [
      `A peak is about ${short(width * step)} wide at half height (${plural(Math.round(width), 'scan')}).`,
      settings.baseline === false
        ? 'No baseline was taken off.'
        : `The baseline of each channel was found by ${baselineMethod}.`,
      used
        ? `The runs were matched to run ${reference} (from 0) by ${used.method}, searching ${used.maxShift} scans either way.`
        : 'No run was aligned.',
      `${plural(spans.length, 'interval')} ${settings.intervals ? 'given' : 'cut at quiet points'}; ${fits.filter(({ status }) => status === 'fitted').length} fitted.`,
    ],
    warnings,
  };
}
