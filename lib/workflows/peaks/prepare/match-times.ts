import { rowOf, type NdArray } from '../../../core/array.js';
import { mapYielding, repeatYielding } from '../../../core/time-slices.js';
import { maxOf } from '../../../core/vectors.js';
import { warpRun } from '../../../preprocess/align/warp.js';
import { defaultReach, findWarps, type WarpSettings } from '../../../preprocess/align/warping.js';
import { indexOfValue, valueAt } from '../../../preprocess/traces.js';
import type { Settings } from '../options.js';

const SEGMENT_IN_WIDTHS = 6;
/** The energy of one value six deviations high. A run without as much has nothing to align by. */
const FAINTEST_PEAK = 9;
const SLACK_SHARE = 0.12;
/** Keeps the warp straight where there are no peaks to follow. Peaks of few scans mislead it more easily. */
const STIFFNESS = { least: 0.15, perScan: 0.8 };

function warpSettings(given: WarpSettings | undefined, width: number, rows: number): WarpSettings {
  // Spectra tell the peaks apart, so a short run can be searched more widely than a single trace.
  const maxShift = given?.maxShift ?? Math.max(defaultReach(rows), Math.min(Math.round(rows / 10), 100));
  if (given && given.method !== 'cow') return { ...given, maxShift };
  const segment =
    given?.segment ?? Math.max(Math.round(SEGMENT_IN_WIDTHS * width), 12, 2 * (given?.slack ?? 0));
  const slack = given?.slack ?? Math.min(Math.ceil(SLACK_SHARE * segment), 20);
  return {
    ...given,
    method: 'cow',
    maxShift,
    segment,
    slack,
    stiffness: given?.stiffness ?? STIFFNESS.least + STIFFNESS.perScan / width,
  };
}

/**
 * For each run, the row that belongs to each row of the clock: first by its times, then by the peaks. The
 * warps only place the intervals. No run is interpolated, so no area changes.
 */
export async function matchTimes(
  batch: {
    patterns: NdArray[];
    energies: Float64Array[];
    times: number[][];
    clock: number[];
    reference: number;
    width: number;
  },
  settings: Settings,
  onRun: () => void,
): Promise<{ warps: Float64Array[]; used?: WarpSettings & { maxShift: number }; strained: boolean }> {
  const { patterns, energies, times, clock, reference, width } = batch;
  const byClock = await mapYielding(times, settings.signal, (own) =>
    Float64Array.from(clock, (time) => indexOfValue(own, time)),
  );
  if (settings.align === false || patterns.length === 1) return { warps: byClock, strained: false };
  const covers = (run: number, row: number) =>
    byClock[run][row] > -1 && byClock[run][row] < times[run].length;
  const timed = await repeatYielding(patterns.length, settings, async (run) => {
    if (clock.length === times[run].length && byClock[run].every((place, row) => place === row))
      return patterns[run];
    const pattern = await warpRun(patterns[run], byClock[run], settings);
    clock.forEach((_, row) => covers(run, row) || rowOf(pattern, row).fill(0));
    return pattern;
  });
  // Beyond the reference's own times, another run stands in for it.
  clock.forEach((_, row) => {
    const other = covers(reference, row) ? undefined : timed.find((_, run) => covers(run, row));
    if (other) rowOf(timed[reference], row).set(rowOf(other, row));
  });
  const {
    warps,
    settings: used,
    warnings,
  } = await findWarps(
    {
      reference: timed[reference],
      runs: timed.map((own, run) => (maxOf(energies[run]) < FAINTEST_PEAK ? timed[reference] : own)),
    },
    warpSettings(settings.align, width, clock.length),
    settings,
    onRun,
  );
  const inOwnRows = (warp: Float64Array, run: number) =>
    warp.map(
      (place) => valueAt(byClock[run], place) + Math.min(place, 0) + Math.max(place - clock.length + 1, 0),
    );
  return { warps: await mapYielding(warps, settings.signal, inOwnRows), used, strained: warnings.length > 0 };
}
