import { rowOf, type NdArray } from '../../../core/array.js';
import { inSlices, repeatYielding } from '../../../core/time-slices.js';
import { maxOf } from '../../../core/vectors.js';
import { warpRun } from '../../../preprocess/align/warp.js';
import { findWarps, type WarpSettings } from '../../../preprocess/align/warping.js';
import { blurRun, noiseShareOf } from '../../../preprocess/blur.js';
import type { Settings } from '../options.js';
import type { Unaligned } from './choose-clock.js';

const SEGMENT_IN_WIDTHS = 6;
/** The energy of one value six deviations high. A run without as much has nothing to align by. */
const FAINTEST_PEAK = 9;
const SLACK_SHARE = 0.12;
/** Keeps the warp straight where there are no peaks to follow. Peaks of few scans mislead it more easily. */
const STIFFNESS = { least: 0.15, perScan: 0.8 };
/** The channels are pooled into so many bands, and count from so many deviations on. */
const [BANDS, GATE] = [128, 3];

function filledIn(given: WarpSettings, width: number): WarpSettings {
  if (given.method !== 'cow') return given;
  const segment =
    given.segment ?? Math.max(Math.round(SEGMENT_IN_WIDTHS * width), 12, 2 * (given.slack ?? 0));
  const slack = given.slack ?? Math.min(Math.ceil(SLACK_SHARE * segment), 20);
  return {
    ...given,
    segment,
    slack,
    stiffness: given.stiffness ?? STIFFNESS.least + STIFFNESS.perScan / width,
  };
}

/** Rows x bands, compressed so that small peaks count beside large ones. */
async function patternOf(run: NdArray, floor: Float64Array, width: number, signal?: AbortSignal) {
  const [rows, channels] = run.shape;
  const [values, share] = [await blurRun(run, width / 4, signal), noiseShareOf(rows, width / 4)];
  const bands = Math.min(BANDS, channels);
  const data = new Float64Array(rows * bands);
  await inSlices(rows, channels, signal, (start, end) => {
    for (let row = start; row < end; row++) {
      for (let channel = 0; channel < channels; channel++) {
        const excess = values[row * channels + channel] / (share * floor[channel]) - GATE;
        data[row * bands + Math.floor((channel * bands) / channels)] += Math.max(excess, 0);
      }
    }
    for (let cell = start * bands; cell < end * bands; cell++) data[cell] = Math.sqrt(1 + data[cell]) - 1;
  });
  return { shape: [rows, bands], data };
}

/** Warps on the clock by one of the methods of `align`. `byClock` holds each run's row at each of its times. */
export async function warpsByMethod(
  { selection, detector, outlines, clock, reference, width }: Unaligned,
  byClock: readonly Float64Array[],
  { method, settings, onRun }: { method: WarpSettings; settings: Settings; onRun: () => void },
): Promise<{ warps: Float64Array[]; strained: boolean }> {
  const covers = (run: number, row: number) =>
    byClock[run][row] > -1 && byClock[run][row] < selection.times[run].length;
  const timed = await repeatYielding(byClock.length, settings, async (run) => {
    const own = await patternOf(selection.rows(run), detector.floor, width, settings.signal);
    const pattern = await warpRun(own, byClock[run], settings);
    clock.forEach((_, row) => covers(run, row) || rowOf(pattern, row).fill(0));
    return pattern;
  });
  // Beyond the reference's own times, another run stands in for it.
  clock.forEach((_, row) => {
    const other = covers(reference, row) ? undefined : timed.find((_, run) => covers(run, row));
    if (other) rowOf(timed[reference], row).set(rowOf(other, row));
  });
  const runs = timed.map((own, run) =>
    maxOf(outlines[run].energy) < FAINTEST_PEAK ? timed[reference] : own,
  );
  const found = await findWarps(
    { reference: timed[reference], runs },
    filledIn(method, width),
    settings,
    onRun,
  );
  return { warps: found.warps, strained: found.warnings.length > 0 };
}
