import { rowOf, zeros, type NdArray } from '../../core/array.js';
import { addScaled, sum } from '../../core/vectors.js';
import { valueAt } from '../traces.js';

/** The run at each of the warp's positions, interpolated linearly; its ends are held. */
function interpolated({ shape: [rows, channels], data }: NdArray, warp: Float64Array): NdArray {
  const warped = zeros(warp.length, channels);
  const out = warped.data;
  for (let point = 0; point < warp.length; point++) {
    const place = Math.min(Math.max(warp[point], 0), rows - 1);
    const [from, to, share] = [Math.floor(place) * channels, point * channels, place % 1];
    for (let channel = 0; channel < channels; channel++) {
      const value = data[from + channel];
      out[to + channel] = share === 0 ? value : value + share * (data[from + channels + channel] - value);
    }
  }
  return warped;
}

/** Each point collects the stretch of the run that is mapped onto it, so every peak keeps its area. */
function rebinned(run: NdArray, warp: Float64Array): NdArray {
  const [rows, channels] = run.shape;
  const warped = zeros(warp.length, channels);
  const last = warp.length - 1;
  const edge = (point: number) =>
    0.5 + (point === 0 ? warp[0] - 0.5 : point > last ? warp[last] + 0.5 : valueAt(warp, point - 0.5));
  for (let point = 0; point <= last; point++) {
    const [from, to] = [edge(point), edge(point + 1)];
    for (let scan = Math.floor(from); scan < to; scan++) {
      const share = Math.min(to, scan + 1) - Math.max(from, scan);
      if (share > 0)
        addScaled(rowOf(warped, point), rowOf(run, Math.min(Math.max(scan, 0), rows - 1)), share);
    }
  }
  return warped;
}

export function warpRun(run: NdArray, warp: Float64Array, conserveArea = false): NdArray {
  return conserveArea ? rebinned(run, warp) : interpolated(run, warp);
}

/** Pearson's r of two complete runs, over the rows that both have. */
export function similarityOf(a: NdArray, b: NdArray): number {
  const length = Math.min(a.data.length, b.data.length);
  const [x, y] = [a.data, b.data];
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

/** The sum over the channels, as a run of one channel. */
export function totalOf(run: NdArray): NdArray {
  const [rows] = run.shape;
  return { shape: [rows, 1], data: new Float64Array(rows).map((_, row) => sum(rowOf(run, row))) };
}
