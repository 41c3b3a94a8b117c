// The compound that a correction means.
import { rowOf } from '../../../core/array.js';
import { axisTolerance } from '../../../core/axes.js';
import { minOf, range } from '../../../core/vectors.js';
import type { PeaksResult } from '../../peaks/result.js';
import type { CompoundReference } from '../result.js';
import { sineBetween, widthOf } from '../table.js';

/** How far a compound may lie from the time given, in its widths: with a spectrum to confirm it, and without. */
const REACH = { confirmed: 2, bare: 1 };
/** The greatest sine of the angle between two spectra of one compound: a cosine of 0.97. */
const SAME_SPECTRUM = 0.25;
/** The nearest compound is meant only if the next is so many times as far. */
const CLEARLY = 3;

/** A reference's spectrum on the table's channels, which may have been cropped otherwise. */
function onChannels(
  { x, y }: NonNullable<CompoundReference['spectrum']>,
  { spectra }: PeaksResult,
): number[] {
  const [channels, axis] = [spectra.shape[1], spectra.axes?.[1]?.values];
  if (!x || !axis)
    return range(channels).map((channel) => (y.length === channels ? (y[channel] ?? NaN) : NaN));
  const tolerance = axisTolerance(axis);
  const near = (value: number) =>
    x.findIndex((own) => Math.abs(own - value) <= Math.max(tolerance, 1e-5 * Math.abs(value)));
  return axis.map((value) => y[near(value)] ?? NaN);
}

/** Half of the last digit of a time that someone typed. */
const roundingOf = (time: number) => 0.5 * 10 ** -(String(time).split('.').at(1)?.length ?? 0);

/** How far a row of a table is from a reference, up to 1; Infinity if it cannot be meant. */
export function distanceFrom({
  time,
  spectrum,
}: CompoundReference): (table: PeaksResult, row: number) => number {
  let placed: number[] | undefined;
  return (table, row) => {
    const [gap, width] = [Math.abs(table.compounds[row].retentionTime - time), widthOf(table, row)];
    const reach = width * (spectrum ? REACH.confirmed : REACH.bare);
    if (!(gap <= reach)) return Infinity;
    if (!spectrum) return Math.min(Math.max(gap, roundingOf(time)) / reach, 1);
    const sine = sineBetween((placed ??= onChannels(spectrum, table)), rowOf(table.spectra, row));
    return sine <= SAME_SPECTRUM ? Math.hypot(gap / reach, sine / SAME_SPECTRUM) / Math.SQRT2 : Infinity;
  };
}

/** The places of the distances that are about as small as the least. */
export function nearest(distances: number[]): number[] {
  const least = minOf(distances);
  return range(distances.length).filter(
    (at) => distances[at] < Infinity && distances[at] <= CLEARLY * least + 1e-9,
  );
}
