// What is drawn on a plot beside uPlot's own lines and points.
import type uPlot from 'uplot';
import { canvasFont, clipped, INK, px } from './frame.js';
import { formatNumber, nearest } from './numbers.js';
import { isCurve, type Outline, type Trace } from './traces.js';
import type { WirePlot } from './wire.js';

const WIDEST_BAR = 36;
const LABELLED_STICKS = 10;
/** uPlot's code for a logarithmic scale. */
export const LOGARITHMIC = 3;

function segment(context: CanvasRenderingContext2D, x0: number, y0: number, x1: number, y1: number): void {
  context.moveTo(x0, y0);
  context.lineTo(x1, y1);
}

/** Where a value lies on the canvas. What a logarithmic scale cannot show lies at its lower end. */
function placeOf(chart: uPlot, scale: 'x' | 'y', value: number): number {
  const { distr, min = 0 } = chart.scales[scale];
  return chart.valToPos(Number(distr) === LOGARITHMIC && value <= 0 ? min : value, scale, true);
}

export function drawMarks(chart: uPlot, marks: WirePlot['marks']): void {
  const { left, top, width, height } = chart.bbox;
  clipped(chart, (context) => {
    context.font = canvasFont();
    context.textBaseline = 'top';
    context.lineWidth = px(1);
    context.setLineDash([px(4), px(3)]);
    const taken: [number, number][] = [];
    for (const { x, y, to, label, colour } of marks) {
      const scale = x === undefined ? 'y' : 'x';
      const start = placeOf(chart, scale, x ?? y ?? NaN);
      const length = to === undefined ? 0 : placeOf(chart, scale, to) - start;
      const box = scale === 'x' ? [start, top, length, height] : [left, start, width, length];
      context.fillStyle = context.strokeStyle = colour;
      context.globalAlpha = to === undefined ? 1 : 0.14;
      context.fillRect(box[0], box[1], to === undefined ? 0 : box[2], box[3]);
      context.beginPath();
      if (to === undefined) segment(context, box[0], box[1], box[0] + box[2], box[1] + box[3]);
      context.stroke();
      context.globalAlpha = 1;
      if (!label) continue;
      context.fillStyle = INK;
      context.textAlign = 'left';
      const room = context.measureText(label).width + px(4);
      if (scale === 'y') context.fillText(label, left + width - room, Math.max(start - px(15), top));
      else if (start + Math.max(length, 0) >= left && start + Math.min(length, 0) <= left + width) {
        const from = Math.min(Math.max(start + Math.min(length, 0), left) + px(4), left + width - room);
        if (taken.some(([begin, end]) => from < end && from + room > begin)) continue;
        taken.push([from, from + room]);
        context.fillText(label, from, top + px(2));
      }
    }
  });
}

/** The shift and width on the canvas that put the bars of several series side by side. */
function slotOf(chart: uPlot, trace: Trace, shown: readonly Trace[]): { shift: number; width: number } {
  if (trace.style !== 'bars') return { shift: 0, width: px(1.25) };
  const bars = shown.filter(({ style }) => style === 'bars');
  let step = chart.bbox.width;
  for (const { x } of bars) {
    for (let at = 1; at < x.length; at++) {
      step = Math.min(step, Math.abs(placeOf(chart, 'x', x[at]) - placeOf(chart, 'x', x[at - 1])) || step);
    }
  }
  const width = Math.max(Math.min((0.8 * step) / bars.length, px(WIDEST_BAR)), 1);
  return { shift: (bars.indexOf(trace) - (bars.length - 1) / 2) * width, width };
}

/** Writes the position over the tallest sticks in view, as far as there is room. */
function labelSticks(chart: uPlot, { x, y }: Trace): void {
  const { min = 0, max = 0 } = chart.scales.x;
  const tallest = Array.from(x.keys())
    .filter((at) => x[at] >= min && x[at] <= max && y[at] > 0)
    .sort((a, b) => y[b] - y[a])
    .slice(0, LABELLED_STICKS);
  clipped(chart, (context) => {
    context.font = canvasFont();
    context.fillStyle = INK;
    context.textAlign = 'center';
    context.textBaseline = 'bottom';
    tallest.forEach((at, rank) => {
      const [text, centre] = [formatNumber(x[at], 7), placeOf(chart, 'x', x[at])];
      const room = context.measureText(text).width + px(2);
      const crowded = tallest
        .slice(0, rank)
        .some((taller) => Math.abs(placeOf(chart, 'x', x[taller]) - centre) < room);
      if (!crowded && y[at] > 0.05 * y[tallest[0]])
        context.fillText(text, centre, placeOf(chart, 'y', y[at]));
    });
  });
}

export function drawStanding(chart: uPlot, trace: Trace, shown: readonly Trace[]): void {
  const { shift, width } = slotOf(chart, trace, shown);
  const ground = placeOf(chart, 'y', 0);
  clipped(chart, (context) => {
    context.fillStyle = trace.colour;
    context.globalAlpha = trace.style === 'bars' && trace.lower ? 0.6 : 1;
    trace.y.forEach((value, at) => {
      const centre = placeOf(chart, 'x', trace.x[at]) + shift;
      context.fillRect(centre - width / 2, ground, width, placeOf(chart, 'y', value) - ground);
    });
  });
  if (trace.style === 'sticks' && trace === shown[0]) labelSticks(chart, trace);
}

export function drawCurve(chart: uPlot, { x, y, colour, style }: Trace): void {
  const [path, ground] = [new Path2D(), placeOf(chart, 'y', 0)];
  const [first, last] = [chart.scales.x.min ?? x[0], chart.scales.x.max ?? x[0]].map((end) =>
    nearest(x, end),
  );
  const [from, to] = [Math.max(first - 1, 0), Math.min(last + 1, x.length - 1)];
  for (let at = from; at <= to; at++) {
    if (Number.isNaN(y[at])) continue;
    path[Number.isNaN(y[at - 1]) ? 'moveTo' : 'lineTo'](
      placeOf(chart, 'x', x[at]),
      placeOf(chart, 'y', y[at]),
    );
  }
  clipped(chart, (context) => {
    context.fillStyle = context.strokeStyle = colour;
    context.lineWidth = px(style === 'thin' ? 0.75 : 1.25);
    context.lineJoin = 'round';
    context.setLineDash([]);
    context.stroke(path);
    if (style !== 'filled') return;
    for (const end of [to, from]) path.lineTo(placeOf(chart, 'x', x[end]), ground);
    context.globalAlpha = 0.3;
    context.fill(path);
  });
}

/** Each name takes the first free place around its point, or is left to hovering. */
export function drawTags(chart: uPlot, traces: readonly Trace[]): void {
  const points = traces.flatMap(({ x, y, names = [] }) =>
    names.map((name, at) => ({ name, left: placeOf(chart, 'x', x[at]), level: placeOf(chart, 'y', y[at]) })),
  );
  const taken = points.map(({ left, level }) => ({ left: left - px(3), width: px(6), level }));
  const isFree = ({ left, width, level }: (typeof taken)[number]) =>
    left >= chart.bbox.left &&
    left + width <= chart.bbox.left + chart.bbox.width &&
    taken.every(
      (other) =>
        Math.abs(other.level - level) > px(11) ||
        other.left + other.width < left ||
        other.left > left + width,
    );
  clipped(chart, (context) => {
    context.font = canvasFont();
    context.fillStyle = INK;
    context.textAlign = 'left';
    context.textBaseline = 'middle';
    for (const { name, left, level } of points) {
      const { width } = context.measureText(name);
      const place = [0, -12, 12]
        .flatMap((rise) =>
          [px(6), -px(6) - width].map((shift) => ({ left: left + shift, width, level: level + px(rise) })),
        )
        .find(isFree);
      if (!place) continue;
      taken.push(place);
      context.fillText(name, place.left, place.level);
    }
  });
}

export function drawInterval(chart: uPlot, trace: Trace, shown: readonly Trace[]): void {
  const { x, lower, upper, colour } = trace;
  if (!lower || !upper) return;
  const { shift } = slotOf(chart, trace, shown);
  const { top, height } = chart.bbox;
  // An end may be infinite.
  const level = (value: number) =>
    Math.min(Math.max(placeOf(chart, 'y', value), top - height), top + 2 * height);
  const ends = Array.from(x, (value, at) => [
    placeOf(chart, 'x', value) + shift,
    level(lower[at]),
    level(upper[at]),
  ]);
  const known = (at: number) => at in ends && !ends[at].some(Number.isNaN);
  clipped(chart, (context) => {
    context.beginPath();
    ends.forEach(([centre, low, high], at) => {
      if (!known(at)) return;
      if (!isCurve(trace)) {
        segment(context, centre, low, centre, high);
        if (x.length * px(8) > chart.bbox.width) return;
        for (const end of [low, high]) segment(context, centre - px(3), end, centre + px(3), end);
      } else if (known(at + 1)) {
        segment(context, centre, low, centre, high);
        context.lineTo(ends[at + 1][0], ends[at + 1][2]);
        context.lineTo(ends[at + 1][0], ends[at + 1][1]);
      }
    });
    context.fillStyle = colour;
    context.strokeStyle = trace.style === 'bars' ? INK : colour;
    context.lineWidth = px(1);
    context.globalAlpha = isCurve(trace) ? 0.22 : 1;
    if (isCurve(trace)) context.fill();
    else context.stroke();
  });
}

export function drawOutline(chart: uPlot, { x, y, colour, filled }: Outline): void {
  clipped(chart, (context) => {
    context.beginPath();
    x.forEach((value, at) => context.lineTo(placeOf(chart, 'x', value), placeOf(chart, 'y', y[at])));
    context.closePath();
    context.fillStyle = context.strokeStyle = colour;
    context.lineWidth = px(1);
    context.stroke();
    context.globalAlpha = 0.25;
    if (filled) context.fill();
  });
}
