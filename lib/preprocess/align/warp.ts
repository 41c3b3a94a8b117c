import { rowOf, type NdArray } from '../../core/array.js';
import { inSlices } from '../../core/time-slices.js';
import { sum } from '../../core/vectors.js';
import { valueAt } from '../traces.js';

/** Fills one point of the warped run, `out`. */
type Sampler = (run: NdArray, warp: Float64Array, point: number, out: Float64Array) => void;

/** The run at the warp's position, interpolated linearly; its ends are held. */
const interpolate: Sampler = ({ shape: [rows, channels], data }, warp, point, out) => {
  const place = Math.min(Math.max(warp[point], 0), rows - 1);
  const from = Math.floor(place) * channels;
  const share = place % 1;
  for (let channel = 0; channel < channels; channel++) {
    const value = data[from + channel];
    out[point * channels + channel] =
      share === 0 ? value : value + share * (data[from + channels + channel] - value);
  }
};

/** The point collects the stretch of the run that is mapped onto it, so every peak keeps its area. */
const rebin: Sampler = ({ shape: [rows, channels], data }, warp, point, out) => {
  const last = warp.length - 1;
  const from = 0.5 + (point === 0 ? warp[0] - 0.5 : valueAt(warp, point - 0.5));
  const to = 0.5 + (point === last ? warp[last] + 0.5 : valueAt(warp, point + 0.5));
  out.fill(0, point * channels, (point + 1) * channels);
  for (let scan = Math.floor(from); scan < to; scan++) {
    const share = Math.min(to, scan + 1) - Math.max(from, scan);
    const source = Math.min(Math.max(scan, 0), rows - 1) * channels;
    for (let channel = 0; share > 0 && channel < channels; channel++)
      out[point * channels + channel] += share * data[source + channel];
  }
};

/** `into` may give the room for the result. */
export async function warpRun(
  run: NdArray,
  warp: Float64Array,
  { conserveArea, into, signal }: { conserveArea?: boolean; into?: Float64Array; signal?: AbortSignal },
): Promise<NdArray> {
  const channels = run.shape[1];
  const data = into ?? new Float64Array(warp.length * channels);
  const sample = conserveArea ? rebin : interpolate;
  await inSlices(warp.length, channels, signal, (start, end) => {
    for (let point = start; point < end; point++) sample(run, warp, point, data);
  });
  return { shape: [warp.length, channels], data };
}

/** Pearson's r of two complete runs, over the rows that both have. */
export function similarityOf(x: Float64Array, y: Float64Array): number {
  const length = Math.min(x.length, y.length);
  const [meanX, meanY] = [x, y].map((values) => sum(values.subarray(0, length)) / length);
  let [xx, yy, xy] = [0, 0, 0];
  for (let cell = 0; cell < length; cell++) {
    const u = x[cell] - meanX;
    const v = y[cell] - meanY;
    xx += u * u;
    yy += v * v;
    xy += u * v;
  }
  return xx > 0 && yy > 0 ? xy / (Math.sqrt(xx) * Math.sqrt(yy)) : 0;
}

/** The change of the total area, as a share of the area before, in which negative values count by their size. */
export function areaChangeOf(before: NdArray, after: NdArray): number {
  const { data } = before;
  let size = 0;
  for (let cell = 0; cell < data.length; cell++) size += Math.abs(data[cell]);
  return size > 0 ? (sum(after.data) - sum(before.data)) / size : 0;
}

/** The sum over the channels. */
export function totalOf(run: NdArray): Float64Array {
  return new Float64Array(run.shape[0]).map((_, row) => sum(rowOf(run, row)));
}
