// The plots that several sections share.
import { columnOf, rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { isTimeAxis } from '../../core/axes.js';
import { range } from '../../core/vectors.js';
import { scaleOf, styleOf } from '../axes.js';
import { extentOf } from '../browser/numbers.js';
import type { MapPlot, Plot, Scale, Series } from '../kit/index.js';
import { areCurves, partScale, rowsBetween, titled, type Part, type Subject } from './subject.js';

const MOST_BARS = 60;
const MOST_OVERLAID_RUNS = 40;
/** Named channels that differ by more than this factor get a logarithmic scale, down to FLOOR of the top. */
const WIDE_RANGE = 100;
const FLOOR = 1e-5;
export const PANEL_HEIGHT = 200;

/** 1, 2, 3... for each of the values. */
export const counted = (values: readonly number[]) => values.map((_, at) => at + 1);

/** The extra height that slanted names take below a plot. */
export function roomForNames({ labels, values }: { labels?: readonly string[]; values?: number[] }): number {
  if (values || !labels || labels.length > MOST_BARS) return 0;
  return Math.min(5 * Math.max(...labels.map(({ length }) => length)), 100);
}

/** Channels with no telling axis are drawn by the look of the spectra. */
export function channelStyle({ fit }: Subject, { axis, start, end }: Part): 'line' | 'sticks' | 'bars' {
  const style = styleOf(axis);
  if (style === 'sticks' || axis.unit || axis.values?.some((value) => !Number.isInteger(value))) return style;
  const curves = areCurves(
    rowsOf(fit.spectra)
      .slice(0, 6)
      .map((spectrum) => spectrum.subarray(start, end)),
  );
  if (end - start <= MOST_BARS) return curves && style === 'line' ? 'line' : 'bars';
  return curves ? 'line' : 'sticks';
}

/** Series along the channels of one detector; their arrays span all detectors unless they have its length. */
export function channelPlot(subject: Subject, detector: Part, plot: Omit<Plot, 'type'>): Plot {
  const { values: x, ...scale } = partScale(detector, 'channel');
  const cut = (values: ArrayLike<number>) =>
    values.length === x.length ? values : Float64Array.from(values).subarray(detector.start, detector.end);
  const style = channelStyle(subject, detector);
  const series = plot.series.map((each) => ({
    style,
    ...each,
    x,
    y: cut(each.y),
    ...(each.lower && each.upper && { lower: cut(each.lower), upper: cut(each.upper) }),
  }));

  return {
    ...plot,
    type: 'plot',
    title: titled(plot.title ?? '', subject.detectors, detector),
    x: scale.categories && !detector.axis.name ? { ...scale, label: undefined } : scale,
    y: {
      ...plot.y,
      ...(scale.categories && style === 'bars' && plot.y?.log === undefined && logIfWide(series[0].y)),
    },
    series,
    height: (plot.height ?? 260) + roomForNames(detector.axis),
  };
}

function logIfWide(values: ArrayLike<number>): Scale {
  const positive = Array.from(values)
    .filter((value) => value > 0)
    .sort((a, b) => a - b);
  const top = positive.at(-1) ?? 0;
  if (extentOf(values)[0] < 0 || !(top > WIDE_RANGE * positive[positive.length >> 2])) return { log: false };
  return { log: true, min: Math.max(FLOOR * top, positive[0] / 2) };
}

/** A plot of each component's spectrum, with more in it if `extend` says so. */
export function spectrumPanels(
  subject: Subject,
  extend: (series: Series, component: number) => Series[],
): Plot[] {
  const { fit, names, detectors } = subject;
  return names.flatMap((title, colour) =>
    detectors.map((detector) =>
      channelPlot(subject, detector, {
        title,
        colour,
        height: PANEL_HEIGHT,
        y: {
          label: 'intensity',
          ...(detector.axis.labels &&
            channelStyle(subject, detector) === 'bars' &&
            logIfWide(fit.spectra.data)),
        },
        series: extend({ label: 'resolved', colour, y: rowOf(fit.spectra, colour) }, colour),
      }),
    ),
  );
}

/** Rows are separate samples, unless they are an elution or the profiles run smoothly through them. */
export function rowStyle({ fit, runs: [run] }: Subject): 'line' | 'thin' | 'bars' {
  if (isTimeAxis(run.axis) && !fit.scaledResiduals) return 'line';
  const amounts = rowsBetween(fit.concentrations, run);
  const profiles = range(Math.min(amounts.shape[1], 6)).map((component) => columnOf(amounts, component));
  if (styleOf(run.axis) !== 'bars' && areCurves(profiles)) return 'line';
  return amounts.shape[0] <= MOST_BARS ? 'bars' : 'thin';
}

/** A value for each row: the runs on top of each other, or a map. */
export function rowPlot(subject: Subject, values: Float64Array, title: string, y: Scale): Plot | MapPlot {
  const { fit, runs } = subject;
  if (fit.maps) return imagePlot(fit.maps, values, { title, z: { label: y.label } });
  const style = runs.length > 1 ? 'thin' : rowStyle(subject);
  const series = runs.slice(0, MOST_OVERLAID_RUNS).map((run): Series => ({
    style,
    colour: style === 'bars' || runs.length > 8 ? 'grey' : 'ink',
    x: partScale(run, 'row').values,
    y: values.subarray(run.start, run.end),
    ...(runs.length > 1 && { name: run.name }),
  }));
  const which = runs.length > series.length ? `the first ${series.length}` : 'all';
  return {
    type: 'plot',
    title: runs.length > 1 ? `${title}, ${which} runs` : title,
    x: { ...rowScale(runs[0]), ...(runs.length > 1 && { categories: undefined }) },
    y,
    series,
    height: 260 + roomForNames(runs[0].axis),
  };
}

export function rowScale(run: Part): Scale {
  const { label, descending, categories } = scaleOf(run.axis, 0, 'row');
  return { label, descending, categories };
}

/** A value for each pixel, on the axes of `maps`. */
export function imagePlot(
  { shape: [, height, width], axes }: NdArray,
  data: Float64Array,
  plot: Partial<MapPlot>,
): MapPlot {
  return {
    type: 'map',
    values: { shape: [height, width], data },
    x: scaleOf(axes?.[2], width, axes?.[2].values ? 'x' : 'x (pixel)'),
    y: { ...scaleOf(axes?.[1], height, axes?.[1].values ? 'y' : 'y (pixel)'), descending: true },
    square: true,
    height: 340,
    ...plot,
  };
}

/** Rows x channels of one run, with the rows along x. */
export function runMap(
  subject: Subject,
  run: Part,
  detector: Part,
  { title, ...plot }: Pick<MapPlot, 'title' | 'values' | 'z'>,
): MapPlot {
  const names = [subject.runs.length > 1 && run.name, subject.detectors.length > 1 && detector.name];
  const y = partScale(detector, 'channel');
  return {
    type: 'map',
    title: names.filter(Boolean).join(', ') || title,
    turned: true,
    x: partScale(run, 'row'),
    y: y.categories ? { ...y, label: detector.axis.name, descending: true } : y,
    height: roomForNames(run.axis) + (y.categories ? Math.min(80 + 15 * y.values.length, 700) : 240),
    ...plot,
  };
}
