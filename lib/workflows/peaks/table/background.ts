import { rowOf } from '../../../core/array.js';
import { brief } from '../../../core/describe.js';
import { argMax, dot, maxOf, minOf, norm, range, scale, sum } from '../../../core/vectors.js';
import { noiseOf } from '../../../preprocess/noise.js';
import { crossing } from '../../../preprocess/summits.js';
import { valueAt } from '../../../preprocess/traces.js';
import { spectralSimilarity } from '../spectra.js';
import { backgroundAt } from '../fit/interval-data.js';
import { rowsIn, type Span } from '../prepare/cut-intervals.js';
import type { Batch } from '../prepare/prepare-batch.js';
import type { BackgroundSignal } from '../result.js';
import type { Entry } from './compound-verdict.js';
import { rowDurations } from './describe-piece.js';
import { stretchesWhere } from './profiles.js';
import { STRONG } from './sort-pieces.js';

/** In widths of the peaks around it. */
const BROAD = 4;
/** A dip counts within so many widths, from this share of the piece's height and so many deviations on. */
const DIP = { widths: 2, share: 0.15, noise: 6 };
/** Bleed has the spectrum of the background, and is broad or stands no higher than a few times that. */
const BLEED = { spectrum: 0.9, height: 3, channels: 8 };

export const FRONT =
  'It comes first, and the signal swings below the baseline beside it, as at a solvent front.';

const heightsOf = ({ piece }: Entry) => piece.profiles.map(({ values }) => maxOf(values) ?? 0);

/** A change of solvent bends the light, so the signal swings both ways. */
function swings(entry: Entry, { outlines, warps, step, detector, reference }: Batch): boolean {
  const { place, spectrum } = entry.piece;
  const reach = DIP.widths * Math.max(entry.usualWidth, entry.compound.width / step || 0);
  const dips = outlines.map(({ signals }, run) => {
    const [from, to] = [-reach, reach + 1].map((away) => Math.round(valueAt(warps[run], place + away)));
    return -(minOf(signals.subarray(Math.max(from, 0), Math.max(to, 0))) ?? 0);
  });
  const heights = heightsOf(entry);
  const noise = Math.max(noiseOf(outlines[reference].signals) || 0, norm(detector.floor));
  const least = Math.max(DIP.share * dot(heights, heights) * sum(spectrum), DIP.noise * noise * sum(heights));
  return dot(dips, heights) > least;
}

function isBleed(entry: Entry, batch: Batch, isBroad: boolean): boolean {
  const { place, spectrum } = entry.piece;
  const level = backgroundAt(batch, place);
  return (
    spectrum.length >= BLEED.channels &&
    (isBroad || maxOf(heightsOf(entry)) < BLEED.height * norm(level)) &&
    spectralSimilarity(spectrum, level) > BLEED.spectrum
  );
}

/** For each of the rows, in order of elution: why it is no compound, or undefined if it is one. */
export function backgroundReasons(entries: readonly Entry[], batch: Batch): (string | undefined)[] {
  const { sticks } = batch.detector;
  let isFront = !sticks;
  return entries.map((entry) => {
    const breadth = entry.compound.width / (entry.usualWidth * batch.step);
    if (entry.piece.known !== undefined) return undefined;
    if (breadth > BROAD && !sticks)
      return `It is ${brief(breadth, 2)} times as wide as the peaks around it, as what a gradient leaves is.`;
    isFront &&= swings(entry, batch);
    if (isFront) return FRONT;
    return sticks && isBleed(entry, batch, breadth > BROAD)
      ? 'It has the spectrum of the background under it, as bleed has.'
      : undefined;
  });
}

/** The strong signals outside every interval, where the background strays too far for a peak to stand clear. */
export function straysBetween(spans: readonly Span[], batch: Batch): BackgroundSignal[] {
  const { selection, outlines, coverage, warps, clock, step } = batch;
  const height = coverage.meanOverRuns((run, place) => Math.sqrt(valueAt(outlines[run].energy, place)));
  const outside = height.slice();
  for (const { start, end } of spans) outside.fill(0, start, end);
  return stretchesWhere(clock.length, (row) => outside[row] > STRONG).flatMap(([start, end]) => {
    const top = start + argMax(height.subarray(start, end));
    // The rest are the feet of peaks.
    if (!(height[top] > 2 * Math.max(height[start - 1] || 0, height[end] || 0))) return [];
    const best = argMax(outlines.map(({ energy }, run) => valueAt(energy, warps[run][top])));
    const row = Math.min(Math.max(Math.round(warps[best][top]), 0), selection.times[best].length - 1);
    const spectrum = selection.rows(best, row, row + 1).data.map((value) => Math.max(value, 0));
    scale(spectrum, 1 / (norm(spectrum) || 1));
    const areas = warps.map((warp, run) => {
      const [from, to] = rowsIn({ start, end }, warp, selection.times[run].length);
      const [part, durations] = [selection.rows(run, from, to), rowDurations(batch, run)];
      return from < to
        ? sum(range(to - from).map((at) => durations[from + at] * dot(rowOf(part, at), spectrum)))
        : NaN;
    });
    const [first, last] = [start, end - 1].map((limit) => crossing(height, top, height[top] / 2, limit));
    return {
      retentionTime: clock[top],
      width: (last - first) * step,
      areas: selection.byRun(areas, NaN),
      spectrum: [...spectrum],
      reason:
        'The signal strays as far below the baseline there, as where a blank does not match the gradient.',
    };
  });
}
