import type { NdArray } from '../../../core/array.js';
import { yieldIfDue } from '../../../core/time-slices.js';
import { addScaled, minOf, range, scale, spreadOver } from '../../../core/vectors.js';
import type { Execution } from '../../../engine/call.js';
import { fitBaselines, SMOOTHING } from '../../../engine/signals.js';
import { baseline } from '../../../preprocess/baseline/baseline.js';
import { withoutGaps } from '../../../preprocess/traces.js';
import type { Batch } from '../fit/fit-interval.js';
import { bendLimits, withoutHumps, withoutPeaks } from './hide-peaks.js';
import type { Settings } from '../options.js';

// The default baseline. arPLS lies low in noise, rises under weak peaks and loses a strong drift at the ends, and
// over hundreds of channels such errors look like compounds. So the peaks are hidden, and a smooth curve is drawn
// through the rest.

/** The length of a held-out block, in peak widths. */
const BLOCK = 4;
/** The shortest waves that a channel's baseline may follow, in peak widths. */
const WAVES = [256, 128, 64, 32, 16];
/** A suppler baseline must predict held-out blocks better by this share. */
const WORTHWHILE = 0.03;
const TRIAL_RUNS = 3;

/** Whittaker's smoother halves a wave of length 2 pi lambda^(1/4). */
function stiffnessFor(wave: number): number {
  return Math.min((wave / (2 * Math.PI)) ** 4, 1e11);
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
  return (await fitBaselines(points, plan, execution)).values.data;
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
      await yieldIfDue(execution.signal);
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

/** Returns the function that takes the baseline off one run. The runs share a scan rate. */
export async function baselineRemover(
  batch: Batch,
  settings: Settings,
): Promise<(run: NdArray, execution: Execution) => Promise<NdArray>> {
  const { baseline: method, signal } = settings;
  if (method === false) return (run) => Promise.resolve(run);
  if (method) {
    return async (run, execution) => {
      const { corrected } = await baseline(run, { ...method, traces: 'columns', ...execution });
      // The runs are complete, so only a blank can bring gaps.
      return withoutGaps(corrected);
    };
  }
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
    return { ...run, data: addScaled(scale(curves, -1), run.data, 1) };
  };
}
