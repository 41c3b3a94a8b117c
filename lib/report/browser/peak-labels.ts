// The names above a chromatogram. They are links, so they lie over the canvas and only their lines are drawn on it.
import type uPlot from 'uplot';
import type { PeakLabel } from '../kit/blocks.js';
import { cssColour } from '../kit/colours.js';
import { compoundLink, el } from './dom.js';
import { px } from './frame.js';
import { shortened, widestOf } from './ticks.js';

const LINE = 14;
/** The height in which the lines slant from the labels to their peaks. */
const SLANT = 28;
/** Level labels may fill this share of the width; more would lie far from their peaks. */
const LEVEL_SHARE = 0.75;

const widthOf = ({ text, bold }: PeakLabel) => (bold ? 1.15 : 1) * widestOf([shortened(text)]) + 8;
const fitLevel = (labels: readonly PeakLabel[], width: number) =>
  labels.reduce((total, label) => total + widthOf(label), 0) <= LEVEL_SHARE * width;

/** The height to keep free above the plot. */
export function labelRoom(labels: readonly PeakLabel[], width: number): number {
  return SLANT + (fitLevel(labels, width) ? LINE : Math.max(LINE, ...labels.map(widthOf)));
}

/** Centres near the ascending `wanted` ones, without overlap: neighbours that touch move as one block. */
export function spread(wanted: readonly number[], widths: readonly number[], room: number): number[] {
  const blocks: { first: number; count: number; width: number; pull: number }[] = [];
  const startOf = ({ count, width, pull }: (typeof blocks)[number]) =>
    Math.max(Math.min(pull / count, room - width), 0);
  wanted.forEach((centre, first) => {
    let block = { first, count: 1, width: widths[first], pull: centre - widths[first] / 2 };
    for (
      let last = blocks.at(-1);
      last && startOf(last) + last.width > startOf(block);
      last = blocks.at(-1)
    ) {
      blocks.pop();
      block = {
        first: last.first,
        count: last.count + block.count,
        width: last.width + block.width,
        pull: last.pull + block.pull - block.count * last.width,
      };
    }
    blocks.push(block);
  });
  return blocks.flatMap((block) => {
    let edge = startOf(block);
    return widths.slice(block.first, block.first + block.count).map((width) => (edge += width) - width / 2);
  });
}

export function drawLabels(chart: uPlot, labels: readonly PeakLabel[], above: number): void {
  const { ctx, bbox, scales } = chart;
  const room = bbox.width / px(1);
  const inView = labels.filter(({ x }) => x >= (scales.x.min ?? x) && x <= (scales.x.max ?? x));
  const level = above <= SLANT + LINE || fitLevel(inView, room);
  const shown = inView.slice(0, Math.floor((0.8 * room) / LINE)).sort((a, b) => a.x - b.x);
  const places = shown.map(({ x }) => chart.valToPos(x, 'x'));
  const centres = spread(
    places,
    shown.map((label) => (level ? widthOf(label) : LINE)),
    room,
  );
  ctx.save();
  ctx.lineWidth = px(1);
  ctx.globalAlpha = 0.7;
  const links = shown.map(({ y, text, compound, bold }, at) => {
    const apex = Math.min(Math.max(chart.valToPos(y, 'y', true) || 0, bbox.top), bbox.top + bbox.height);
    ctx.strokeStyle = cssColour(compound);
    ctx.setLineDash([px(2), px(2)]);
    ctx.beginPath();
    ctx.moveTo(bbox.left + px(centres[at]), bbox.top - px(SLANT - 2));
    ctx.lineTo(bbox.left + px(places[at]), bbox.top);
    ctx.lineTo(bbox.left + px(places[at]), apex);
    ctx.stroke();
    const link = compoundLink(compound, shortened(text));
    link.title = text;
    link.style.cssText = `left:${centres[at]}px;bottom:calc(100% + ${SLANT}px)`;
    if (bold) link.className = 'bold';
    return link;
  });
  ctx.restore();
  const layer = el('div', { className: level ? 'peak-labels' : 'peak-labels upright' }, ...links);
  // A press on a label must not begin a zoom.
  layer.addEventListener('mousedown', (press) => press.stopPropagation());
  chart.over.querySelector('.peak-labels')?.remove();
  chart.over.append(layer);
}
