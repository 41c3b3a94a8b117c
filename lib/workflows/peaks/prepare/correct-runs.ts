import { runBatch } from '../../../engine/batch.js';
import { correctRun, type CorrectedRun } from '../../../engine/chromatograms.js';
import { totalOf } from '../../../preprocess/align/warp.js';
import { baseline } from '../../../preprocess/baseline/baseline.js';
import { withoutGaps } from '../../../preprocess/traces.js';
import type { Settings } from '../options.js';
import { counter } from '../progress.js';
import type { Detector } from './detector.js';
import { widthsInRows, type PeakWidths } from './peak-widths.js';
import type { Selection } from './selection.js';

/** How many spectra of each run's background are kept. */
const LEVELS = 16;

export type RunOutline = Omit<CorrectedRun, 'corrected'>;

/** Undoes the scan skew and takes off the background, in the store. Returns what stands above the noise. */
export function correctRuns(
  { selection, detector, widths }: { selection: Selection; detector: Detector; widths: PeakWidths },
  settings: Settings,
): Promise<RunOutline[]> {
  const { times, channelAxis, places, rowAxes } = selection;
  const method = settings.baseline;
  const done = counter(settings, 'baseline', times.length);
  return runBatch(times.length, settings, async (run, each) => {
    let data = selection.rows(run);
    let before: { totals: Float64Array } | undefined;
    if (method) {
      const { name, unit } = rowAxes[places[run].run];
      const whole = withoutGaps({ ...data, axes: [{ name, unit, values: times[run] }, channelAxis] });
      before = { totals: totalOf(whole) };
      data = (await baseline(whole, { ...method, traces: 'columns', ...each })).corrected;
    }
    const how = {
      detector,
      delays: detector.delays,
      widths: widthsInRows(widths, times[run], widths.steps[run]),
      baseline: method === undefined,
      threshold: method === undefined && detector.sticks ? detector.threshold : 0,
      levels: LEVELS,
    };
    const { corrected, ...outline } = await correctRun(data, how, each);
    selection.replace(run, corrected.data);
    done();
    return { ...outline, ...before };
  });
}
