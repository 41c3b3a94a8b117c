// What plots and maps share: the hover box, and drawing in device pixels.
import uPlot from 'uplot';
import type { Scale } from '../kit/blocks.js';
import { formatNumber } from './numbers.js';

export const INK = '#3e4c59';
const FAMILY = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
export const FONT = `12px ${FAMILY}`;
export const px = (length: number) => length * uPlot.pxRatio;
export const canvasFont = () => `${px(12)}px ${FAMILY}`;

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
  const follow = () => {
    if (host.clientWidth === width || host.clientWidth === 0) return;
    width = host.clientWidth;
    chart.setSize(sizeOf());
  };
  window.addEventListener('resize', follow);
  (chart.hooks.destroy ??= []).push(() => window.removeEventListener('resize', follow));
}
