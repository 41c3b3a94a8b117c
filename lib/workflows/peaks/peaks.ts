import { fromRows, withAxes, type NdArray } from '../../core/array.js';
import { brief, plural } from '../../core/describe.js';
import type { RunsInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { mapYielding, yieldIfDue } from '../../core/time-slices.js';
import { addScaled, range, spreadOver, sum } from '../../core/vectors.js';
import { describeReason } from '../../core/verdict.js';
import { runBatch } from '../../engine/batch.js';
import { reportProgress } from '../../engine/call.js';
import { requireMemory } from '../../engine/memory.js';
import { totalOf } from '../../preprocess/align/warp.js';
import { checkWarpSettings } from '../../preprocess/align/warping.js';
import { checkBaselineMethod } from '../../preprocess/baseline/baseline.js';
import { completeRuns, requireRunIndex, runsOf } from '../../preprocess/runs.js';
import { typicalWidth } from '../../preprocess/summits.js';
import { valueAt } from '../../preprocess/traces.js';
import { activityOf, channelNoise, type ChannelNoise } from './prepare/activity.js';
import { clockOf, referenceAmong } from './prepare/choose-clock.js';
import { Coverage } from './prepare/coverage.js';
import { baselineRemover } from './prepare/remove-baseline.js';
import { busySpans, cutAtValleys, givenSpans, withChoices } from './prepare/cut-intervals.js';
import { fitInterval } from './fit/fit-interval.js';
import { prepareLibrary } from './library/match-library.js';
import { matchTimes } from './prepare/match-times.js';
import { rateGroups, scanStep, withDistinctTimes } from './prepare/run-times.js';
import { Selection } from './prepare/selection.js';
import { BRIDGED, MISSING, SATURATED, unknownCells } from './prepare/unknown-cells.js';
import { droppedIntervals, mergeAcross, mergeStrays, separatePeaks } from './table/merge.js';
import { peaksOptions, type PeaksOptions, type PeaksStage, type Settings } from './options.js';
import type { JudgedPeaksResult, PeakInterval } from './result.js';
import { withConcentrations } from './table/profiles.js';
import { tableVerdict } from './table/table-verdict.js';
import { tabulate } from './table/tabulate.js';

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
  return {
    selection: await Selection.of(await withDistinctTimes(given, settings.signal), settings.signal),
    runAxis,
    assumed,
  };
}

/** Takes off the baselines, and finds what stands above the noise. Each scan rate has its own peak width in rows. */
async function correctRuns(raw: NdArray[], times: number[][], noise: ChannelNoise, settings: Settings) {
  const { signal } = settings;
  const totals = await mapYielding(raw, signal, (run) => totalOf(run));
  const steps = await mapYielding(times, signal, scanStep);
  const groups = rateGroups(steps);
  const widthIn = (group: number[]) =>
    (typicalWidth(spreadOver(group, WIDTH_RUNS).map((run) => totals[run])) ?? NaN) * steps[group[0]];
  const peakWidth = settings.peakWidth ?? groups.map(widthIn).find(Number.isFinite);
  const [runs, widths] = [[...raw], raw.map(() => 0)];
  const removers: Awaited<ReturnType<typeof baselineRemover>>[] = [];
  for (const group of groups) {
    const [rows] = raw[group[0]].shape;
    const width = Math.min(Math.max(peakWidth ? peakWidth / steps[group[0]] : rows / 100, 2), rows / 2);
    const remover = await baselineRemover({ runs: group.map((run) => raw[run]), ...noise, width }, settings);
    for (const run of group) [widths[run], removers[run]] = [width, remover];
  }
  const corrected = counter(settings, 'baseline', raw.length);
  const activities = await runBatch(raw.length, settings, async (run, each) => {
    runs[run] = await removers[run](raw[run], each);
    const activity = await activityOf(runs[run], noise, widths[run], signal);
    corrected();
    return activity;
  });
  const patterns = activities.map(({ pattern }) => pattern);
  const energies = activities.map(({ energy }) => energy);
  return { runs, totals, patterns, energies, groups, widths, steps, guessedWidth: !peakWidth };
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
export async function peaks(data: RunsInput, options?: PeaksOptions): Promise<JudgedPeaksResult> {
  const settings = peaksMethod.check(options);
  const { signal } = settings;
  const { selection, runAxis, assumed } = await checkedRuns(data, settings);
  const { times, places } = selection;
  const named = settings.reference === undefined ? undefined : selection.reference(settings.reference);
  const raw = await completeRuns(selection.runs, signal);
  const match =
    settings.library && (await prepareLibrary(settings.library, raw[0].axes?.[1], raw[0].shape[1], settings));
  const noise = await channelNoise(selection.runs, signal);
  const unknown = await unknownCells(selection.runs, noise.noise, signal);
  const { runs, totals, patterns, energies, groups, widths, steps, guessedWidth } = await correctRuns(
    raw,
    times,
    noise,
    settings,
  );

  const reference = named ?? (await referenceAmong({ patterns, times, groups }, signal));
  const [width, step] = [widths[reference], steps[reference]];
  const longest = settings.maxIntervalWidth ? settings.maxIntervalWidth / step : LONGEST_IN_WIDTHS * width;
  const clock = clockOf(times, reference, width * step);
  const { warps, used, strained } = await matchTimes(
    { patterns, energies, times, clock, reference, width },
    settings,
    counter(settings, 'alignment', raw.length),
  );
  const coverage = new Coverage(selection.runs, times, steps, warps, width * step);
  await yieldIfDue(signal);
  const energy = coverage.meanOverRuns((run, place) => valueAt(energies[run], place));

  const found = settings.intervals
    ? givenSpans(settings.intervals, clock)
    : cutAtValleys(busySpans(energy, raw.length, width, longest), energy, width, longest);
  const spans = withChoices(found, clock, settings);

  const batch = { runs, ...noise, width, unknown };
  const requests = spans.map((span, index) => ({
    ...span,
    index,
    rows: energies.map((own, run) => coverage.claimRows(run, span, own)),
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
    { ...batch, selection, step, runAxis, runsWith: (piece) => coverage.runsWith(piece, spans) },
    signal,
  );
  if (match)
    for (const [at, matches] of (await match(resolution.spectra)).entries()) compounds[at].matches = matches;

  const intervals = fits.map(
    ({ status, reason, components, model, lackOfFit, trials }, at): PeakInterval => ({
      from: clock[spans[at].start],
      to: clock[spans[at].end - 1],
      rows: selection.byRun<[number, number]>(
        requests[at].rows.map(([start, end], run) => [places[run].start + start, places[run].start + end]),
        [0, 0],
      ),
      ...{ status, reason, components, ...(model && { model }), lackOfFit, trials },
      compounds: range(compounds.length).filter((compound) => compounds[compound].intervals.includes(at)),
      baselineComponents: sorted.baselines.filter((piece) => piece.intervals.includes(at)).length,
    }),
  );
  const marked = (mark: number) =>
    places.flatMap(({ run }, at) => (unknown[at]?.includes(mark) ? run : [])).sort((a, b) => a - b);
  const verdict = tableVerdict({
    compounds,
    intervals,
    dropped: droppedIntervals(sorted, fits),
    saturated: marked(SATURATED),
    assumed,
    strained,
  });
  const warnings = [
    ...(marked(MISSING).length + marked(BRIDGED).length > 0
      ? [
          'Missing values were left out of the fit. Gaps of a scan or two that no other channel fills were interpolated along time.',
        ]
      : []),
    ...(guessedWidth ? ['No clear peak shows how wide the peaks are. Give peakWidth.'] : []),
    ...verdict.reasons.filter(({ code }) => code !== 'doubtful-compounds').map(describeReason),
  ];
  const signals = selection.byRow(await mapYielding(runs, signal, (run) => totalOf(run)));
  const baselines = selection.byRow(totals);
  const ownRows = warps.map((warp, run) => warp.map((place) => places[run].start + place));
  addScaled(baselines.data, signals.data, -1);
  const baselineMethod = settings.baseline
    ? settings.baseline.method
    : 'a smooth curve through its stretches without peaks';
  return withConcentrations({
    verdict,
    ...resolution,
    compounds,
    intervals,
    traces: { corrected: signals, baseline: baselines, residual: selection.byRow(residual) },
    warps: withAxes(fromRows(selection.byRun(ownRows, new Float64Array(clock.length).fill(NaN))), [
      runAxis,
      { values: clock },
    ]),
    settings: { peakWidth: width * step, reference: places[reference].run, maxIntervalWidth: longest * step },
    decisions: [
      `A peak is about ${brief(width * step)} wide at half height (${plural(Math.round(width), 'scan')}).`,
      settings.baseline === false
        ? 'No baseline was taken off.'
        : `The baseline of each channel was found by ${baselineMethod}.`,
      used
        ? `The runs were matched to run ${places[reference].run} (from 0) by ${used.method}, searching ${used.maxShift} scans either way.`
        : 'No run was aligned.',
      `${plural(spans.length, 'interval')} ${settings.intervals ? 'given' : 'cut at quiet points'}; ${fits.filter(({ status }) => status === 'fitted').length} fitted.`,
    ],
    warnings,
  });
}
