import { columnOf, type NdArray } from '../../core/array.js';
import { addScaled, argMax, maxOf, minOf, norm, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { fitBaselines } from '../../engine/signals.js';
import { spreadOver } from '../../preprocess/align/choose.js';
import { baseline, SMOOTHING } from '../../preprocess/baseline.js';
import { mapPaced, pace } from '../../core/pace.js';
import { blurColumns } from '../../preprocess/smooth.js';
import { quantileOf } from '../../preprocess/traces.js';
import type { Batch } from './fit-interval.js';
import type { Settings } from './options.js';

// The default baseline. arPLS lies low in noise, rises under weak peaks and loses a strong drift at the ends, and
// over hundreds of channels such errors look like compounds. So the peaks are found by their curvature, which needs
// no baseline, and a smooth curve is drawn through the rest.

/** A peak bends a trace by this many deviations of the bend of its noise. */
const BENT = 3.5;
/** The lower quartile of the size of a standard normal value. */
const QUARTILE_SIZE = 0.3186;
/** Lengths in peak widths: what is hidden beside a bend, the longest gap to bridge, and a held-out block. */
const [MARGIN, LONGEST_GAP, BLOCK] = [1, 16, 4];
/** The shortest waves that a channel's baseline may follow, in peak widths. */
const WAVES = [256, 128, 64, 32, 16];
/** A suppler baseline must predict held-out blocks better by this share. */
const WORTHWHILE = 0.03;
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
const TRIAL_RUNS = 3;

/** Whittaker's smoother halves a wave of length 2 pi lambda^(1/4). */
function stiffnessFor(wave: number): number {
  return Math.min((wave / (2 * Math.PI)) ** 4, 1e11);
}

/** A run smoothed, and its second differences at the scale of a peak. */
function bendsOf(run: NdArray, width: number): { level: Float64Array; bends: NdArray } {
  const [rows, channels] = run.shape;
  const level = blurColumns(run, width / 4).blurred.data;
  const lag = Math.min(Math.ceil(0.6 * width), (rows - 1) >> 1) * channels;
  const bends = new Float64Array(level.length);
  for (let cell = lag; cell < level.length - lag; cell++)
    bends[cell] = Math.abs(level[cell - lag] - 2 * level[cell] + level[cell + lag]);
  return { level, bends: { shape: run.shape, data: bends } };
}

/** For each channel, the bend from which there is a peak: above its noise, even if that is not white. */
async function bendLimits({ runs, noise, width }: Batch, signal?: AbortSignal): Promise<Float64Array> {
  const impulse = new Float64Array(8 * Math.ceil(width) + 1);
  impulse[impulse.length >> 1] = 1;
  const gain = norm(bendsOf({ shape: [impulse.length, 1], data: impulse }, width).bends.data);
  const bends = await mapPaced(runs, signal, (run) => bendsOf(run, width).bends);
  const calm = await mapPaced(range(noise.length), signal, (channel) =>
    quantileOf(
      bends.flatMap((run) => spreadOver(Array.from(columnOf(run, channel)), 500)),
      0.25,
    ),
  );
  // A channel that is full of peaks has no calm rows, so the calmer channels speak for all.
  const excess = quantileOf(
    calm.map((bend, channel) => bend / QUARTILE_SIZE / (gain * noise[channel])),
    0.25,
  );
  const gentle = DRIFT_BEND * maxOf(bends.map(({ data }) => maxOf(data)));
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
      maxOf(around(level, row, BLOCK * width)) - level[row] > FLAT * rise(row),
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
async function withoutPeaks(
  run: NdArray,
  limits: Float64Array,
  width: number,
  signal?: AbortSignal,
): Promise<NdArray> {
  const [rows, channels] = run.shape;
  await pace(signal);
  const { level, bends } = bendsOf(run, width);
  await pace(signal);
  const data = run.data.slice();
  const margin = Math.ceil(MARGIN * width);
  const hide = (channel: number, start: number, end: number) => {
    const cell = (row: number) => row * channels + channel;
    for (let row = start; row < end; row++) data[cell(row)] = NaN;
    const enclosed = start > 0 && end < rows;
    if (enclosed && end - start <= (LONGEST_GAP * width) / 2) return;
    const cells = range(end - start).map((row) => cell(start + row));
    const [own, bent] = [level, bends.data].map((values) => cells.map((at) => values[at]));
    for (const row of footholds(own, bent, enclosed, end - start === rows ? 2 : 1, width))
      data[cells[row]] = own[row];
  };
  const [starts, ends] = [new Int32Array(channels), new Int32Array(channels)];
  for (let row = 0; row < rows; row++) {
    if (row % 256 === 0) await pace(signal);
    for (let channel = 0; channel < channels; channel++) {
      if (bends.data[row * channels + channel] <= limits[channel]) continue;

      if (ends[channel] === 0 || row - margin > ends[channel]) {
        if (ends[channel] > 0) hide(channel, starts[channel], ends[channel]);
        starts[channel] = row < 2 * margin ? 0 : row - margin;
      }
      ends[channel] = row + (TAIL + 1) * margin >= rows ? rows : row + TAIL * margin + 1;
    }
  }
  ends.forEach((end, channel) => end > 0 && hide(channel, starts[channel], end));
  return { shape: run.shape, data };
}

/** Hides, in place, what is too low or broad to bend the trace but stands above a first baseline: weak ions and tails. */
async function withoutHumps(
  points: NdArray,
  curves: Float64Array,
  { noise, width }: Batch,
  signal?: AbortSignal,
): Promise<NdArray> {
  const { shape, data } = points;
  const excess = new Float64Array(data.length);
  for (let cell = 0; cell < data.length; cell++) excess[cell] = data[cell] - curves[cell] || 0;
  await pace(signal);
  const { blurred, noiseShare } = blurColumns({ shape, data: excess }, width / 2);
  await pace(signal);
  const [rows, channels] = shape;
  const margin = Math.ceil(width);
  const tether = BLOCK * margin;
  const hiddenUpTo = new Int32Array(channels).fill(2 * margin);
  for (let row = 0; row < rows - 3 * margin; row++) {
    for (let channel = 0; channel < channels; channel++) {
      if (blurred.data[row * channels + channel] <= RAISED * noiseShare * noise[channel]) continue;
      for (let near = Math.max(row - margin, hiddenUpTo[channel]); near <= row + margin; near++) {
        const cell = near * channels + channel;
        // A few points of the first baseline stay, so that a long hump leaves the curve something to hold.
        data[cell] = near % tether === 0 ? curves[cell] : NaN;
        hiddenUpTo[channel] = near + 1;
      }
    }
  }
  return points;
}

async function drawThrough(
  points: NdArray,
  lambdas: Float64Array,
  execution: Execution,
): Promise<Float64Array> {
  const plan = {
    ...SMOOTHING,
    lambda: 1,
    stiffness: lambdas,
    weights: new Float64Array(points.shape[0]).fill(1),
  };
  return (await fitBaselines(points, false, plan, execution)).values.data;
}

/** Each channel gets the stiffness that best predicts blocks left out of it: supple for bleed, straight for noise. */
async function chooseStiffness(
  samples: readonly NdArray[],
  width: number,
  execution: Execution,
): Promise<Float64Array> {
  const channels = samples[0].shape[1];
  const lambdas = WAVES.map((wave) => stiffnessFor(wave * width));
  const errors = range(channels).map(() => new Float64Array(WAVES.length));
  for (const [sample, { shape, data }] of samples.entries()) {
    const held = range(shape[0]).filter((row) => Math.floor(row / (BLOCK * width) + sample) % 3 === 1);
    const rest = { shape, data: data.slice() };
    for (const row of held) rest.data.fill(NaN, row * channels, (row + 1) * channels);
    for (const [at, lambda] of lambdas.entries()) {
      const curves = await drawThrough(rest, new Float64Array(channels).fill(lambda), execution);
      for (const row of held) {
        for (let channel = 0, cell = row * channels; channel < channels; channel++, cell++) {
          errors[channel][at] += (data[cell] - curves[cell]) ** 2 || 0;
        }
      }
    }
  }
  return Float64Array.from(
    errors,
    (own) => lambdas[own.findIndex((error) => error <= (1 + WORTHWHILE) * minOf(own))],
  );
}

/** Returns the function that takes the baseline off one run. */
export async function prepareCorrection(
  batch: Batch,
  settings: Settings,
): Promise<(run: NdArray, execution: Execution) => Promise<NdArray>> {
  const { baseline: method, signal } = settings;
  if (method === false) return (run) => Promise.resolve(run);
  if (method)
    return async (run, execution) =>
      (await baseline(run, { ...method, traces: 'columns', ...execution })).corrected;
  const { width } = batch;
  const runs = spreadOver(batch.runs, TRIAL_RUNS);
  const limits = await bendLimits({ ...batch, runs }, signal);
  const samples = [];
  for (const run of runs) samples.push(await withoutPeaks(run, limits, width, signal));
  const lambdas = await chooseStiffness(samples, width, settings);
  return async (run, execution) => {
    const points = await withoutPeaks(run, limits, width, signal);
    const rough = await drawThrough(points, lambdas, execution);
    const curves = await drawThrough(await withoutHumps(points, rough, batch, signal), lambdas, execution);
    return { ...run, data: addScaled(run.data.slice(), curves, -1) };
  };
}
