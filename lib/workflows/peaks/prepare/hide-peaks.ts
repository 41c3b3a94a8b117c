import type { NdArray } from '../../../core/array.js';
import { inSlices, repeatYielding } from '../../../core/time-slices.js';
import { argMax, maxOf, minOf, norm, range, spreadOver } from '../../../core/vectors.js';
import { blurRun } from '../../../preprocess/blur.js';
import { blurredShareOf } from '../../../preprocess/noise.js';
import { quantileOf } from '../../../preprocess/traces.js';
import type { Batch } from '../fit/fit-interval.js';

// Finds the peaks of each channel by their curvature, which needs no baseline, and leaves the points between them.

/** A peak bends a trace by this many deviations of the bend of its noise. */
const BENT = 3.5;
/** The lower quartile of the size of a standard normal value. */
const QUARTILE_SIZE = 0.3186;
/** Lengths in peak widths: what is hidden beside a bend, the longest gap to bridge, and a point's surroundings. */
const [MARGIN, LONGEST_GAP, SURROUNDINGS] = [1, 16, 4];
/** In a gap this many times the longest, every low point counts. */
const HUMP = 3;
/** Peaks tail, so this many margins are hidden after a bend. */
const TAIL = 2;
/** With little noise the drift's own bend shows. It stays below this share of the largest peak's. */
const DRIFT_BEND = 5e-4;
/** A smoothed trace this many deviations above a first baseline is a hump. */
const RAISED = 2.5;
/** A valley is flat if it bends by less than this share of its rise, and lies as much below the peaks beside it. */
const FLAT = 0.3;
/** The rows of a run that show the bend of its noise. */
const CALM_SAMPLE = 500;

/** A run smoothed, and its second differences at the scale of a peak. */
async function bendsOf(run: NdArray, width: number, signal?: AbortSignal) {
  const [rows, channels] = run.shape;
  const level = await blurRun(run, width / 4, signal);
  const lag = Math.min(Math.ceil(0.6 * width), (rows - 1) >> 1) * channels;
  const bends = new Float64Array(level.length);
  await inSlices(level.length - 2 * lag, 1, signal, (start, end) => {
    for (let cell = start + lag; cell < end + lag; cell++)
      bends[cell] = Math.abs(level[cell - lag] - 2 * level[cell] + level[cell + lag]);
  });
  return { level, bends };
}

/** For each channel, the bend from which there is a peak: above its noise, even if that is not white. */
export async function bendLimits({ runs, noise, width }: Batch, signal?: AbortSignal): Promise<Float64Array> {
  const impulse = new Float64Array(8 * Math.ceil(width) + 1);
  impulse[impulse.length >> 1] = 1;
  const gain = norm((await bendsOf({ shape: [impulse.length, 1], data: impulse }, width)).bends);
  const bends = await repeatYielding(
    runs.length,
    { signal },
    async (run) => (await bendsOf(runs[run], width, signal)).bends,
  );
  const sampled = runs.map(({ shape }) => spreadOver(range(shape[0]), CALM_SAMPLE));
  const calm = await repeatYielding(noise.length, { signal }, (channel) =>
    quantileOf(
      sampled.flatMap((rows, run) => rows.map((row) => bends[run][row * noise.length + channel])),
      0.25,
    ),
  );
  // A channel that is full of peaks has no calm rows, so the calmer channels speak for all.
  const excess = quantileOf(
    calm.map((bend, channel) => bend / QUARTILE_SIZE / (gain * noise[channel])),
    0.25,
  );
  const gentle = DRIFT_BEND * maxOf(bends.map(maxOf));
  return noise.map((level, channel) =>
    Math.max(
      BENT * gain * level * Math.max(excess, 1),
      Math.min((BENT * calm[channel]) / QUARTILE_SIZE, gentle),
    ),
  );
}

/** The rows of a gap among peaks at which a smoothed trace seems to touch its baseline. */
function footholds(
  level: number[],
  bends: number[],
  enclosed: boolean,
  least: number,
  width: number,
): number[] {
  const [last, longest] = [level.length - 1, LONGEST_GAP * width];
  const rise = (row: number) => level[row] - level[0] - ((level[last] - level[0]) * row) / last;
  const around = (values: number[], row: number, reach: number) =>
    values.slice(Math.max(Math.round(row - reach), 0), Math.round(row + reach) + 1);
  // Where two tails meet, the trace bends about as much as it is raised. A hump of the baseline does not.
  const flatValleys = range(last).filter(
    (row) =>
      level[row] < level[row - 1] &&
      level[row] <= level[row + 1] &&
      level[row] === minOf(around(level, row, width)) &&
      maxOf(around(bends, row, width / 4)) < FLAT * Math.abs(rise(row)) &&
      maxOf(around(level, row, SURROUNDINGS * width)) - level[row] > FLAT * rise(row),
  );
  if (enclosed && last < longest) return flatValleys;
  const parts = Math.max(Math.round((1.5 * level.length) / longest), least);
  const lowest = range(parts).map((part) => {
    const [from, to] = [part, part + 1].map((border) => Math.round((border * level.length) / parts));
    return from + argMax(level.slice(from, to).map((value) => -value));
  });
  return [...flatValleys, ...lowest.filter((row) => !enclosed || last > HUMP * longest || rise(row) < 0)];
}

/** The run with NaN under its peaks. A long gap, or one at an end, keeps a few low points. */
export async function withoutPeaks(
  run: NdArray,
  limits: Float64Array,
  width: number,
  signal?: AbortSignal,
): Promise<NdArray> {
  const [rows, channels] = run.shape;
  const { level, bends } = await bendsOf(run, width, signal);
  const data = run.data.slice();
  const margin = Math.ceil(MARGIN * width);
  const hide = (channel: number, start: number, end: number) => {
    const cell = (row: number) => row * channels + channel;
    for (let row = start; row < end; row++) data[cell(row)] = NaN;
    const enclosed = start > 0 && end < rows;
    if (enclosed && end - start <= (LONGEST_GAP * width) / 2) return;
    const cells = range(end - start).map((row) => cell(start + row));
    const [own, bent] = [level, bends].map((values) => cells.map((at) => values[at]));
    for (const row of footholds(own, bent, enclosed, end - start === rows ? 2 : 1, width))
      data[cells[row]] = own[row];
  };
  const [starts, ends] = [new Int32Array(channels), new Int32Array(channels)];
  await inSlices(rows, channels, signal, (from, to) => {
    for (let row = from; row < to; row++) {
      for (let channel = 0; channel < channels; channel++) {
        if (bends[row * channels + channel] <= limits[channel]) continue;
        if (ends[channel] === 0 || row - margin > ends[channel]) {
          if (ends[channel] > 0) hide(channel, starts[channel], ends[channel]);
          starts[channel] = row < 2 * margin ? 0 : row - margin;
        }
        ends[channel] = row + (TAIL + 1) * margin >= rows ? rows : row + TAIL * margin + 1;
      }
    }
  });
  await repeatYielding(
    channels,
    { signal },
    (channel) => ends[channel] > 0 && hide(channel, starts[channel], ends[channel]),
  );
  return { shape: run.shape, data };
}

/** Hides, in place, what is too low or broad to bend the trace but stands above a first baseline: weak ions and tails. */
export async function withoutHumps(
  points: NdArray,
  curves: Float64Array,
  { noise, span, width }: Batch,
  signal?: AbortSignal,
): Promise<NdArray> {
  const { shape, data } = points;
  const [rows, channels] = shape;
  const excess = new Float64Array(data.length);
  await inSlices(data.length, 1, signal, (start, end) => {
    for (let cell = start; cell < end; cell++) excess[cell] = data[cell] - curves[cell] || 0;
  });
  const [blurred, noiseShare] = [
    await blurRun({ shape, data: excess }, width / 2, signal),
    blurredShareOf({ span }, rows, width / 2),
  ];
  const margin = Math.ceil(width);
  const tether = SURROUNDINGS * margin;
  const hiddenUpTo = new Int32Array(channels).fill(2 * margin);
  await inSlices(rows - 3 * margin, channels, signal, (start, end) => {
    for (let row = start; row < end; row++) {
      for (let channel = 0; channel < channels; channel++) {
        if (blurred[row * channels + channel] <= RAISED * noiseShare * noise[channel]) continue;
        for (let near = Math.max(row - margin, hiddenUpTo[channel]); near <= row + margin; near++) {
          const cell = near * channels + channel;
          // A few points of the first baseline stay, so that a long hump leaves the curve something to hold.
          data[cell] = near % tether === 0 ? curves[cell] : NaN;
          hiddenUpTo[channel] = near + 1;
        }
      }
    }
  });
  return points;
}
