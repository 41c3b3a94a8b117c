import { rowOf } from '../../../core/array.js';
import { plural } from '../../../core/describe.js';
import { mapYielding } from '../../../core/time-slices.js';
import { range } from '../../../core/vectors.js';
import { defaultReach } from '../../../preprocess/align/warping.js';
import { indexOfValue, valueAt } from '../../../preprocess/traces.js';
import { warpMethodOf, type Settings } from '../options.js';
import { counter } from '../progress.js';
import type { Unaligned } from './choose-clock.js';
import { Anchors, landmarkAt, type Landmark } from './landmarks.js';
import { warpsByMethod } from './warp-by-method.js';

/** The top of a hump lies anywhere. A peak's energy falls to this share within so many widths, on one side at least. */
const SHARP = { energy: 0.25, widths: 1.25 };

export interface Alignment {
  /** For each run, its row at each row of the clock. */
  warps: Float64Array[];
  /** The search reached its limit. */
  strained: boolean;
  description: string;
}

async function warpsByLandmarks(batch: Unaligned, anchors: Anchors, onRun: () => void, signal?: AbortSignal) {
  const { selection, outlines, clock, reference, widths } = batch;
  const peaksIn = (run: number) => (run === reference ? Infinity : outlines[run].apexes.length);
  const onClock = (run: number, row: number) => indexOfValue(clock, valueAt(selection.times[run], row));
  const peakWidthAt = (run: number, row: number) =>
    valueAt(widths, onClock(run, row)) / (onClock(run, row + 0.5) - onClock(run, row - 0.5));
  const warps: Float64Array[] = [];
  let alone = 0;
  // The fuller runs come first, since they tie the others together.
  const order = range(outlines.length).sort((a, b) => peaksIn(b) - peaksIn(a));
  await mapYielding(order, signal, (run) => {
    const { apexes, spectra, energy } = outlines[run];
    const isSharp = (row: number) => {
      const reach = SHARP.widths * peakWidthAt(run, row);
      return (
        Math.min(valueAt(energy, row - reach), valueAt(energy, row + reach)) <
        SHARP.energy * valueAt(energy, row)
      );
    };
    const { warp, matched } = anchors.warpOf(
      [...apexes].flatMap((row, at) =>
        isSharp(row) ? landmarkAt(onClock(run, row), selection.shared(rowOf(spectra, at))) : [],
      ),
    );
    warps[run] = warp;
    alone += Number(matched === 0 && run !== reference);
    onRun();
  });
  return { warps, alone };
}

/**
 * Matches the runs first by their times, then by their peaks, and to the `known` ones if there are any. The warps
 * only place the intervals: no run is interpolated, so no area changes.
 */
export async function matchTimes(
  batch: Unaligned,
  settings: Settings,
  known: Landmark[],
): Promise<Alignment> {
  const { selection, clock, reference, widths } = batch;
  const { align, signal } = settings;
  const byClock = await mapYielding(selection.times, signal, (own) =>
    widths.map((_, row) => (own[row] === clock[row] ? row : indexOfValue(own, clock[row]))),
  );
  if (align === false || (byClock.length === 1 && known.length === 0))
    return { warps: byClock, strained: false, description: 'No run was aligned.' };
  // Spectra tell the peaks apart, so a short run can be searched more widely than a single trace.
  const reach =
    align?.maxShift ?? Math.max(defaultReach(clock.length), Math.min(Math.round(clock.length / 10), 100));
  const [method, onRun] = [warpMethodOf(settings), counter(settings, 'alignment', byClock.length)];
  const found = method
    ? {
        alone: 0,
        ...(await warpsByMethod(batch, byClock, { method: { ...method, maxShift: reach }, settings, onRun })),
      }
    : {
        strained: false,
        ...(await warpsByLandmarks(batch, new Anchors(known, { reach, widths }), onRun, signal)),
      };
  const inOwnRows = (warp: Float64Array, run: number) =>
    warp.map(
      (place) => valueAt(byClock[run], place) + Math.min(place, 0) + Math.max(place - clock.length + 1, 0),
    );
  return {
    warps: await mapYielding(found.warps, signal, inOwnRows),
    strained: found.strained,
    description:
      `The runs were matched to run ${selection.places[reference].run} (from 0) by ` +
      `${method?.method ?? 'the peaks whose spectra agree'}, searching ${reach} scans either way.` +
      (found.alone > 0
        ? ` ${plural(found.alone, 'run')} shared no peak with the fuller ones, and kept its times.`
        : ''),
  };
}
