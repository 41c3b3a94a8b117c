import uPlot from 'uplot';
import type { Scale } from '../kit/blocks.js';
import { addHover, canvasFont, describePosition, followWidth, INK, px } from './frame.js';
import { formatNumber, formatTicks, nearest, roundTicks } from './numbers.js';
import { rampOf, SHADES } from './ramps.js';
import { axisOf } from './ticks.js';
import type { Arrays, WireMap } from './wire.js';

/** The room right of the map, for the colour bar. */
const BAR_ROOM = 92;
const SHORTEST_SIDE = 40;

/** From the outer edge of the first cell to that of the last. */
function edgesOf(centres: Float64Array): [number, number] {
  const last = centres.length - 1;
  const half = (centres[last] - centres[0]) / (2 * last) || 0.5;
  return [centres[0] - half, centres[last] + half];
}

/** The cells that each device pixel along one side covers, as first and last. */
function cellsAlong(chart: uPlot, side: 'x' | 'y', centres: Float64Array): [number, number][] {
  const length = Math.max(Math.round(side === 'x' ? chart.bbox.width : chart.bbox.height), 1);
  const cellAt = (pixel: number) => nearest(centres, chart.posToVal(pixel / uPlot.pxRatio, side));
  return Array.from({ length }, (_, pixel) => {
    const ends = [cellAt(pixel), cellAt(pixel + 1)].sort((a, b) => a - b);
    return [ends[0], Math.max(ends[0], ends[1] - 1)];
  });
}

function drawCells(
  chart: uPlot,
  { z }: WireMap,
  x: Float64Array,
  y: Float64Array,
  values: Float64Array,
): void {
  const [columns, rows] = [cellsAlong(chart, 'x', x), cellsAlong(chart, 'y', y)];
  const image = new ImageData(columns.length, rows.length);
  const pixels = new Uint32Array(image.data.buffer);
  const ramp = new Uint32Array(Uint8Array.from(rampOf(z.diverging).flat()).buffer);
  rows.forEach(([firstRow, lastRow], line) => {
    columns.forEach(([firstColumn, lastColumn], pixel) => {
      // The strongest cell under a pixel, so that no narrow peak is lost.
      let value = NaN;
      for (let row = firstRow; row <= lastRow; row++) {
        for (let column = firstColumn; column <= lastColumn; column++) {
          const cell = values[row * x.length + column];
          if (Number.isNaN(value) || Math.abs(cell) > Math.abs(value)) value = cell;
        }
      }
      if (Number.isNaN(value)) return;
      const share = Math.min(Math.max((value - z.min) / (z.max - z.min), 0), 1);
      pixels[line * columns.length + pixel] =
        ramp[Math.round((z.root ? Math.sqrt(share) : share) * (SHADES - 1))];
    });
  });
  chart.ctx.putImageData(image, chart.bbox.left, chart.bbox.top);
}

function drawColourBar({ ctx, bbox }: uPlot, { z }: WireMap): void {
  const [left, width] = [bbox.left + bbox.width + px(10), px(10)];
  const levelOf = (value: number) => bbox.top + (bbox.height * (z.max - value)) / (z.max - z.min);
  ctx.save();
  const gradient = ctx.createLinearGradient(0, bbox.top + bbox.height, 0, bbox.top);
  rampOf(z.diverging).forEach(([r, g, b], shade) =>
    gradient.addColorStop((shade / (SHADES - 1)) ** (z.root ? 2 : 1), `rgb(${r} ${g} ${b})`),
  );
  ctx.fillStyle = gradient;
  ctx.fillRect(left, bbox.top, width, bbox.height);
  // A pointed end says that the values go further than the colours.
  for (const [beyond, level, tip] of [
    [z.over, bbox.top, -px(7)],
    [z.under, bbox.top + bbox.height, px(7)],
  ] as const) {
    if (!beyond) continue;
    ctx.beginPath();
    ctx.moveTo(left, level);
    ctx.lineTo(left + width, level);
    ctx.lineTo(left + width / 2, level + tip);
    ctx.fill();
  }
  ctx.fillStyle = INK;
  ctx.font = canvasFont();
  ctx.textAlign = 'left';
  ctx.textBaseline = 'middle';
  const ticks = roundTicks(z.min, z.max, Math.min(bbox.height / px(26), 9));
  const texts = formatTicks(ticks);
  ticks.forEach((tick, at) => {
    ctx.fillRect(left + width, levelOf(tick), px(3), px(1));
    ctx.fillText(texts[at], left + width + px(5), levelOf(tick));
  });
  const widest = Math.max(0, ...texts.map((text) => ctx.measureText(text).width));
  ctx.translate(
    Math.min(left + width + widest + px(16), ctx.canvas.width - px(7)),
    bbox.top + bbox.height / 2,
  );
  ctx.rotate(-Math.PI / 2);
  ctx.textAlign = 'center';
  ctx.fillText(z.label ?? '', 0, 0);
  ctx.restore();
}

export function drawMap(host: HTMLElement, map: WireMap, arrays: Arrays): void {
  const [x, y, values] = [map.x.values, map.y.values, map.values].map(arrays);
  const [across, down] = [edgesOf(x), edgesOf(y)];
  const scaleFor = ({ descending }: Scale, edges: [number, number]): uPlot.Scale => ({
    time: false,
    dir: descending ? -1 : 1,
    range: (_, min, max) => (min < max && edges === across ? [min, max] : edges),
  });
  const axes = [
    axisOf(map.x, 'x', { whole: x.every(Number.isInteger) }),
    axisOf(map.y, 'y', { whole: y.every(Number.isInteger) }),
  ];
  let margins = { width: 60 + BAR_ROOM, height: 52 };
  const size = () => {
    if (!map.square) return { width: host.clientWidth, height: map.height };
    const aspect = (down[1] - down[0]) / (across[1] - across[0]);
    const width = Math.min(host.clientWidth - margins.width, (map.height - margins.height) / aspect);
    return {
      width: Math.round(Math.max(width, SHORTEST_SIDE) + margins.width),
      height: Math.round(Math.max(width * aspect, SHORTEST_SIDE) + margins.height),
    };
  };
  const chart = new uPlot(
    {
      ...size(),
      padding: [8, BAR_ROOM, 0, 0],
      series: [{}, { paths: () => null, points: { show: false } }],
      scales: { x: scaleFor(map.x, across), y: scaleFor(map.y, down) },
      axes,
      legend: { show: false },
      cursor: {
        points: { show: false },
        drag: { x: true, y: true, dist: 4, ...(!map.square && { uni: 30 }) },
      },
      hooks: {
        drawAxes: [(self) => drawCells(self, map, x, y, values), (self) => drawColourBar(self, map)],
        // Only now is the room that the axes take known.
        ready: [
          (self) => {
            if (!map.square) return;
            margins = {
              width: self.width - self.bbox.width / px(1),
              height: self.height - self.bbox.height / px(1),
            };
            queueMicrotask(() => self.setSize(size()));
          },
        ],
      },
    },
    [across, down],
    host,
  );
  addHover(chart, (left, top) => {
    const [column, row] = [nearest(x, chart.posToVal(left, 'x')), nearest(y, chart.posToVal(top, 'y'))];
    return [
      { text: describePosition(map.x, x[column]) },
      { text: describePosition(map.y, y[row]) },
      { text: `${map.z.label ?? 'value'}: ${formatNumber(values[row * x.length + column])}` },
    ];
  });
  followWidth(chart, host, size);
}
