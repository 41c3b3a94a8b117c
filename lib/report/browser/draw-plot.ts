import uPlot from 'uplot';
import type { Scale } from '../kit/blocks.js';
import { addHover, describePosition, followWidth, type HoverLine } from './frame.js';
import { extentOf, formatNumber, nearest } from './numbers.js';
import { drawLabels, labelRoom } from './peak-labels.js';
import {
  drawCurve,
  drawInterval,
  drawMarks,
  drawOutline,
  drawStanding,
  drawTags,
  LOGARITHMIC,
} from './overlays.js';
import { aligned, isCurve, isDrawnApart, isScatter, standsOnZero, traceOf, type Trace } from './traces.js';
import { axisOf } from './ticks.js';
import type { Arrays, WirePlot } from './wire.js';

const MOST_HOVER_LINES = 12;
/** How near the pointer must come to a scattered point, in pixels. */
const REACH = 24;

function seriesOf(trace: Trace): uPlot.Series {
  const { label, colour, style } = trace;
  const dotted = isScatter(trace) || style === 'linked';
  return {
    label: label ?? '',
    class: label ? 'listed' : 'unlisted',
    stroke: colour,
    pxAlign: 0,
    width: style === 'dashed' ? 1.1 : 1.6,
    ...(style === 'dashed' && { dash: [6, 4].map((length) => length * uPlot.pxRatio) }),
    ...((isScatter(trace) || standsOnZero(trace) || isDrawnApart(trace)) && { paths: () => null }),
    points: {
      show: dotted || (isCurve(trace) && trace.x.length === 1),
      size: trace.x.length > 300 ? 3 : 7,
      width: 1.25,
      fill: style === 'rings' ? '#fff' : colour,
    },
  };
}

/** The range that shows the values with a margin, as a share of their extent. */
function rangeAround(values: number[], scale: Scale, margin: number): [number, number] {
  const [to, from] = scale.log ? [Math.log10, (power: number) => 10 ** power] : [Number, Number];
  const [least, most] = extentOf(values.map(to));
  if (least > most) return scale.log ? [1, 10] : [0, 1];
  const flat = most - least <= 1e-9 * Math.abs(most);
  const pad = flat ? 0.1 * Math.abs(most) || 1 : margin * (most - least);
  const low = least === 0 && !scale.log && scale.min === 0 ? 0 : from(least - pad);
  const ends: [number, number] = [scale.min ?? low, scale.max ?? from(most + pad)];
  return ends[0] < ends[1] ? ends : [low, from(most + pad)];
}

function fullWidth({ x, marks }: WirePlot, traces: readonly Trace[]): [number, number] {
  const values = [...traces.flatMap((trace) => extentOf(trace.x)), ...marks.map((mark) => mark.x ?? NaN)];
  const [least, most] = extentOf(values);
  if (x.categories && least <= most) return [least - 0.6, most + 0.6];
  const bars = traces.find(({ style }) => style === 'bars');
  return rangeAround(
    values,
    x,
    bars ? 0.6 / Math.max(bars.x.length - 1, 1) : traces.every(isCurve) ? 0 : 0.04,
  );
}

function visibleHeight(plot: WirePlot, traces: readonly Trace[], [from, to]: number[]): [number, number] {
  const values = traces.flatMap((trace) =>
    [trace.y, trace.lower, trace.upper].flatMap((side) =>
      extentOf(
        side?.filter(
          (value, at) => trace.x[at] >= from && trace.x[at] <= to && !(plot.y.log && value <= 0),
        ) ?? [],
      ),
    ),
  );
  const grounded = traces.some(standsOnZero) && !plot.y.log;
  const all = [...values, ...plot.marks.map((mark) => mark.y ?? NaN), grounded ? 0 : NaN, plot.y.min ?? NaN];
  return rangeAround(
    all,
    grounded && extentOf(all)[0] === 0 ? { min: 0, ...plot.y } : plot.y,
    traces.some(({ style }) => style === 'sticks') ? 0.12 : 0.06,
  );
}

function describeValue(
  { label, name = label, y, lower, upper, colour, names }: Trace,
  at: number,
): HoverLine {
  const title = [name, names?.[at]].filter(Boolean).join(', ');
  const ends = lower && upper ? ` (${formatNumber(lower[at])} to ${formatNumber(upper[at])})` : '';
  return { text: `${title ? `${title}: ` : ''}${formatNumber(y[at])}${ends}`, colour };
}

function hoverLines(chart: uPlot, plot: WirePlot, traces: Trace[], left: number, top: number): HoverLine[] {
  const across = (trace: Trace, at: number) => Math.abs(chart.valToPos(trace.x[at], 'x') - left);
  const distance = (trace: Trace, at: number) =>
    Math.hypot(across(trace, at), chart.valToPos(trace.y[at], 'y') - top);
  let closest: { trace: Trace; at: number } | undefined;
  let reach = REACH;
  for (const trace of traces.filter(isScatter)) {
    for (let at = 0; at < trace.x.length; at++) {
      if (distance(trace, at) < reach) [closest, reach] = [{ trace, at }, distance(trace, at)];
    }
  }
  const position = chart.posToVal(left, 'x');
  const hits = (
    closest && !plot.x.categories
      ? [closest]
      : traces
          .filter((trace) => trace.x.length > 0 && (plot.x.categories ?? !isScatter(trace)))
          .map((trace) => ({ trace, at: nearest(trace.x, position) }))
          .filter(
            ({ trace: { x }, trace, at }) =>
              (position >= x[0] && position <= x[x.length - 1]) || across(trace, at) < 2 * REACH,
          )
  ).filter(({ trace, at }) => !Number.isNaN(trace.y[at]));
  if (hits.length === 0) return [];
  const ranked = hits.toSorted((a, b) => distance(a.trace, a.at) - distance(b.trace, b.at));
  const listed = hits.filter((hit) => ranked.indexOf(hit) < (hit.trace.label ? MOST_HOVER_LINES : 1));
  return [
    { text: describePosition(plot.x, ranked[0].trace.x[ranked[0].at]) },
    ...listed.map(({ trace, at }) => describeValue(trace, at)),
  ];
}

export function drawPlot(host: HTMLElement, plot: WirePlot, arrays: Arrays): uPlot {
  const traces = plot.series.map((series) => traceOf(series, arrays));
  const outlines = plot.outlines.map((each) => ({ ...each, x: arrays(each.x), y: arrays(each.y) }));
  // The ranges take the outlines' corners in as if they were points.
  const corners = outlines.map((outline): Trace => ({ ...outline, style: 'points' }));
  const data = aligned(traces);
  const shownIn = (chart: uPlot) => traces.filter((_, at) => chart.series[at + 1].show);
  const whole = fullWidth(plot, [...traces, ...corners]);
  const [first, last] = [data[0][0], data[0][data[0].length - 1]];
  const scaleFor = ({ log, descending }: Scale): uPlot.Scale => ({
    time: false,
    distr: log ? LOGARITHMIC : 1,
    dir: descending ? -1 : 1,
  });
  const above = plot.labels?.length ? labelRoom(plot.labels, host.clientWidth) : 0;
  const size = () => ({ width: host.clientWidth, height: plot.height + above });
  const chart = new uPlot(
    {
      ...size(),
      padding: [8 + above, 16, 0, 0],
      series: [{}, ...traces.map(seriesOf)],
      scales: {
        x: {
          ...scaleFor(plot.x),
          range: (_, min, max) => (first === last || (min === first && max === last) ? whole : [min, max]),
        },
        y: {
          ...scaleFor(plot.y),
          range: (self) =>
            visibleHeight(
              plot,
              [...shownIn(self), ...corners],
              [self.scales.x.min ?? whole[0], self.scales.x.max ?? whole[1]],
            ),
        },
      },
      axes: [
        axisOf(plot.x, 'x', { whole: [...traces, ...corners].every(({ x }) => x.every(Number.isInteger)) }),
        axisOf(plot.y, 'y', { grid: true }),
      ],
      legend: {
        show: plot.legend,
        live: false,
        markers: {
          dash: (_, at) => (traces[at - 1].style === 'dashed' ? 'dashed' : 'solid'),
          fill: (_, at) =>
            ['dashed', 'rings'].includes(traces[at - 1].style) ? '#fff' : traces[at - 1].colour,
        },
      },
      cursor: { y: false, points: { show: false }, drag: { x: true, y: true, uni: 30, dist: 4 } },
      hooks: {
        drawAxes: [
          (self) => {
            const shown = shownIn(self);
            drawMarks(self, plot.marks);
            for (const outline of outlines) drawOutline(self, outline);
            if (plot.labels) drawLabels(self, plot.labels, above);
            for (const trace of shown.filter(isDrawnApart)) drawCurve(self, trace);
            for (const trace of shown.filter(standsOnZero)) drawStanding(self, trace, shown);
            for (const trace of shown) drawInterval(self, trace, shown);
            drawTags(
              self,
              shown.filter(({ tagged }) => tagged),
            );
          },
        ],
      },
    },
    data,
    host,
  );
  addHover(chart, (left, top) => hoverLines(chart, plot, shownIn(chart), left, top));
  followWidth(chart, host, size);
  return chart;
}
