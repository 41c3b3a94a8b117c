// What plots and maps share: axes, the hover box, and drawing in device pixels.
import uPlot from 'uplot';
import type { Scale } from '../kit/blocks.js';
import { formatNumber, formatTicks, roundTicks } from './numbers.js';

export const INK = '#3e4c59';
const FAMILY = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const FONT = `12px ${FAMILY}`;
const LONGEST_CATEGORY = 18;
const SLANT = 50;

export const px = (length: number) => length * uPlot.pxRatio;
export const canvasFont = () => `${px(12)}px ${FAMILY}`;

function widestOf(texts: readonly string[]): number {
  const context = document.createElement('canvas').getContext('2d');
  if (!context) return 0;
  context.font = FONT;
  return texts.reduce((widest, text) => Math.max(widest, context.measureText(text).width), 0);
}

function shortened(text = ''): string {
  return text.length > LONGEST_CATEGORY ? `${text.slice(0, LONGEST_CATEGORY - 1)}…` : text;
}

function logTicks(min: number, max: number, count: number): number[] {
  if (max / min < 8) return roundTicks(min, max, count);
  const [low, high] = [Math.floor(Math.log10(min)), Math.ceil(Math.log10(max))];
  const factors = 3 * Math.log10(max / min) <= count ? [1, 2, 5] : [1];
  return roundTicks(low, high, count + 2, 1)
    .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
    .filter((tick) => tick >= min && tick <= max);
}

/** `whole` keeps the ticks on whole numbers. */
export function axisOf(scale: Scale, side: 'x' | 'y', look: { whole?: boolean; grid?: boolean }): uPlot.Axis {
  const { categories, label, log } = scale;
  const lengthOf = ({ bbox }: uPlot) => (side === 'x' ? bbox.width : bbox.height) / uPlot.pxRatio;
  const slanted = (chart: uPlot, texts: string[]) =>
    side === 'x' && !!categories && (widestOf(texts) + 8) * texts.length > lengthOf(chart);
  return {
    label,
    labelSize: 20,
    labelFont: FONT,
    font: FONT,
    stroke: INK,
    gap: 3,
    grid: { show: look.grid ?? false, stroke: '#eef1f4', width: 1, filter: (_, ticks) => ticks },
    ticks: { stroke: '#9aa5b1', width: 1, size: 4, filter: (_, ticks) => ticks },
    border: { show: true, stroke: '#9aa5b1', width: 1 },
    // uPlot draws no axis if none of its own steps suits the range, as happens at 1e-60.
    incrs: (_chart, _axis, min, max) => [Math.max(max - min, 10)],
    space: 1,
    filter: (_, ticks) => ticks,
    splits: (chart, _axis, min, max) => {
      const count = lengthOf(chart) / (categories ? 15 : side === 'x' ? 48 : 28);
      if (log) return logTicks(min, max, count);
      const ticks = roundTicks(min, max, count, categories || look.whole ? 1 : 0);
      return categories ? ticks.filter((tick) => tick >= 0 && tick < categories.length) : ticks;
    },
    values: (_, ticks) => {
      if (categories) return ticks.map((tick) => shortened(categories[tick]));
      return log ? ticks.map((tick) => formatNumber(tick, 8)) : formatTicks(ticks);
    },
    rotate: (chart, texts) => (slanted(chart, texts as string[]) ? SLANT : 0),
    size: (chart, texts: string[] | null) => {
      if (side === 'y') return Math.max(Math.ceil(widestOf(texts ?? [])) + 12, 40);
      return texts && slanted(chart, texts) ? Math.ceil(0.8 * widestOf(texts)) + 20 : 24;
    },
  };
}

export function describePosition({ label, categories }: Scale, value: number): string {
  return categories?.[value] ?? `${label ? `${label}: ` : ''}${formatNumber(value, 7)}`;
}

export interface HoverLine {
  text: string;
  colour?: string;
}

/** Shows a box beside the pointer, whose position `describe` gets in CSS pixels from the plot's corner. */
export function addHover(chart: uPlot, describe: (left: number, top: number) => HoverLine[]): void {
  const box = document.createElement('div');
  box.className = 'hover';
  box.hidden = true;
  chart.over.append(box);
  chart.over.addEventListener('mouseleave', () => (box.hidden = true));
  chart.over.addEventListener('mousemove', ({ clientX, clientY }) => {
    const area = chart.over.getBoundingClientRect();
    const [left, top] = [clientX - area.left, clientY - area.top];
    const lines = describe(left, top).map(({ text, colour }) => {
      const line = document.createElement('div');
      if (colour) {
        const swatch = line.appendChild(document.createElement('i'));
        swatch.className = 'swatch';
        swatch.style.background = colour;
      }
      line.append(text);
      return line;
    });
    box.replaceChildren(...lines);
    box.hidden = lines.length === 0;
    const fits = clientX + box.offsetWidth + 24 < document.documentElement.clientWidth;
    box.style.left = `${fits ? left + 14 : left - 14 - box.offsetWidth}px`;
    box.style.top = `${top + 14}px`;
  });
}

/** Runs `draw` with the canvas clipped to the plotting area. */
export function clipped({ ctx, bbox }: uPlot, draw: (context: CanvasRenderingContext2D) => void): void {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  draw(ctx);
  ctx.restore();
}

/** Redraws a chart when its place changes width. */
export function followWidth(
  chart: uPlot,
  host: HTMLElement,
  sizeOf: () => { width: number; height: number },
) {
  let width = host.clientWidth;
  window.addEventListener('resize', () => {
    if (host.clientWidth === width || host.clientWidth === 0) return;
    width = host.clientWidth;
    chart.setSize(sizeOf());
  });
}
