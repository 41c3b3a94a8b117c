import { formatShape, type ArrayInput, type NdArray } from '../../core/array.js';
import { toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { pairChannels, pairRows } from '../../core/pair-axes.js';
import { inValueUnit, valueUnitOf } from '../../core/units.js';
import { range } from '../../core/vectors.js';
import { indexOfValue, orderedPositions, refuseInfinity, toSignals } from '../traces.js';

/** Runs of one method start and end within a few scans of each other; so far, the blank's end is held. */
const SCANS_OF_GRACE = 5;

/** For each time, its fractional scan in the blank. */
function placesIn(blankTimes: number[], times: readonly number[]): number[] {
  const last = blankTimes.length - 1;
  orderedPositions({ values: blankTimes }, blankTimes.length, "The blank's time");
  return times.map((time) => {
    const place = indexOfValue(blankTimes, time);
    if (!(place >= -SCANS_OF_GRACE && place <= last + SCANS_OF_GRACE)) {
      throw new CurveresError(
        'AXIS_MISMATCH',
        `The blank covers ${blankTimes[0]} to ${blankTimes[last]}, but the run has a row at ${time}. ` +
          "Crop the run to the blank's range, or use a longer blank.",
      );
    }
    return Math.min(Math.max(place, 0), last);
  });
}

/** Takes the blank's spectrum at a fractional scan from the row that begins at `start`. */
function subtractBetween(
  values: Float64Array,
  start: number,
  blank: Float64Array,
  place: number,
  channels: number,
): void {
  const [before, share] = [Math.floor(place) * channels, place % 1];
  // At a weight of zero, a missing neighbour must not spread.
  const after = share > 0 ? before + channels : before;
  for (let channel = 0; channel < channels; channel++) {
    values[start + channel] =
      values[start + channel] + (share - 1) * blank[before + channel] - share * blank[after + channel];
  }
}

declareMethod(subtractBlank, {
  name: 'subtractBlank',
  summary: 'Subtracts a blank run or spectrum',
  input: ['signals', 'blank'],
  returns: 'signals',
  example: `const [run] = simulate('dad_runs').data;
    subtractBlank(run, rowOf(run, 0));`,
});

/**
 * A blank run is interpolated linearly onto the data's times; without times on both, the row counts must agree. A
 * blank of one spectrum is taken from every row. A cube has the blank taken from each run. The blank is first brought
 * to the data's units, and to the order of their labels.
 */
export function subtractBlank(data: ArrayInput, blank: ArrayInput): NdArray {
  const [array, given] = [
    refuseInfinity(toSignals(data), 'data'),
    refuseInfinity(toArray(blank, 'blank'), 'blank'),
  ];
  return subtractInPlace({ ...array, data: array.data.slice() }, given, [
    valueUnitOf(data),
    valueUnitOf(blank),
  ]);
}

/** The same on checked arrays, with the units of their values. */
export function subtractInPlace(
  array: NdArray,
  given: NdArray,
  [unit, blankUnit]: (string | undefined)[],
): NdArray {
  const [rows = 1, channels] = [array.shape.at(-2), array.shape[array.shape.length - 1]];
  const blankRows = given.shape.at(-2) ?? 1;
  const times = array.axes?.at(-2)?.values;
  const alignable = blankRows === 1 || blankRows === rows || (times && given.axes?.at(-2)?.values);
  if (given.shape.length > 2 || given.shape.at(-1) !== channels || !alignable) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `The blank is ${formatShape(given.shape)} and the data are ${formatShape(array.shape)}. Give a blank with the ` +
        'same channels, and either the same rows or a time for each row of both.',
    );
  }
  const names = ['the data', 'the blank'] as const;
  const scaled = inValueUnit(given, blankUnit, unit, names);
  const onChannels = pairChannels(scaled, array.axes?.at(-1), names);
  const paired = blankRows > 1 ? pairRows(onChannels, array.axes?.at(-2), names) : onChannels;
  const blankTimes = paired.axes?.at(-2)?.values;
  const places =
    times && blankTimes && blankRows > 1
      ? placesIn(blankTimes, times)
      : range(rows).map((row) => (blankRows === 1 ? 0 : row));

  const result = array.data;
  for (let row = 0; row < result.length / channels; row++)
    subtractBetween(result, row * channels, paired.data, places[row % rows], channels);
  return array;
}
