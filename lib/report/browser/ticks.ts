import uPlot from 'uplot';
import type { Scale } from '../kit/blocks.js';
import { FONT, INK } from './frame.js';
import { formatTicks, roundTicks } from './numbers.js';

const LINE_HEIGHT = 11;
const LONGEST_NAME = 20;

interface Ticks {
  positions: number[];
  texts: string[];
  /** In degrees. */
  slant: number;
}

let ruler: CanvasRenderingContext2D | null = null;

export function widestOf(texts: readonly string[]): number {
  const context = (ruler ??= document.createElement('canvas').getContext('2d'));
  if (!context) return 0;
  context.font = FONT;
  return texts.reduce((widest, text) => Math.max(widest, context.measureText(text).width), 0);
}

/** Names that differ tend to do so at their ends. */
export function shortened(text: string): string {
  return text.length > LONGEST_NAME ? `${text.slice(0, LONGEST_NAME - 9)}…${text.slice(-8)}` : text;
}

function logTicks(min: number, max: number, count: number): number[] {
  if (max / min < 8) return roundTicks(min, max, count);
  const [low, high] = [Math.floor(Math.log10(min)), Math.ceil(Math.log10(max))];
  const factors = 3 * Math.log10(max / min) <= count ? [1, 2, 5] : [1];
  return roundTicks(low, high, count + 2, 1)
    .flatMap((power) => factors.map((factor) => Number(`${factor}e${power}`)))
    .filter((tick) => tick >= min && tick <= max);
}

/** Every name if there is room, slanted if need be; else a few of them. */
function nameTicks(names: readonly string[], [min, max]: number[], length: number, across: boolean): Ticks {
  const some = (count: number) => roundTicks(min, max, count, 1).filter((at) => at in names);
  const short = (positions: number[], slant = 0) => ({
    positions,
    texts: positions.map((at) => shortened(names[at])),
    slant,
  });
  const room = length / (max - min);
  if (!across) return short(some(length / (LINE_HEIGHT + 2)));
  if (room < LINE_HEIGHT) {
    const widest = widestOf(short(some(10)).texts);
    // The last name must not run off the canvas.
    return short(some(length / (widest + 12)).filter((at) => (max - at) * room > widest / 2 - 16));
  }
  const positions = some(Infinity);
  const whole = positions.map((at) => names[at]);
  if (widestOf(whole) + 8 <= room) return { positions, texts: whole, slant: 0 };
  if (widestOf(short(positions).texts) + 8 <= room) return short(positions);
  return short(positions, room < 1.5 * LINE_HEIGHT ? 90 : 60);
}

function numberTicks(
  log: boolean,
  whole: boolean,
  [min, max]: number[],
  length: number,
  across: boolean,
): Ticks {
  const place = (spacing: number) =>
    log ? logTicks(min, max, length / spacing) : roundTicks(min, max, length / spacing, whole ? 1 : 0);
  const positions = place(across ? Math.max(widestOf(formatTicks(place(36))) + 12, 36, length / 14) : 26);
  return { positions, texts: formatTicks(positions), slant: 0 };
}

/** `whole` keeps the ticks on whole numbers. */
export function axisOf(scale: Scale, side: 'x' | 'y', { whole = false, grid = false }): uPlot.Axis {
  const { categories, label, log = false } = scale;
  const across = side === 'x';
  let ticks: Ticks = { positions: [], texts: [], slant: 0 };
  const keepAll = (_: uPlot, positions: number[]) => positions;
  return {
    label,
    labelSize: 20,
    labelFont: FONT,
    font: FONT,
    stroke: INK,
    gap: 3,
    grid: { show: grid, stroke: '#eef1f4', width: 1, filter: keepAll },
    ticks: { stroke: '#9aa5b1', width: 1, size: 4, filter: keepAll },
    border: { show: true, stroke: '#9aa5b1', width: 1 },
    // uPlot draws no axis unless one of these steps suits it, even though the ticks are chosen here.
    incrs: (_chart, _axis, min, max) => [Math.max(max - min, 10)],
    space: 1,
    filter: keepAll,
    splits: ({ bbox }, _axis, min, max) => {
      const length = (across ? bbox.width : bbox.height) / uPlot.pxRatio;
      ticks = categories
        ? nameTicks(categories, [min, max], length, across)
        : numberTicks(log, whole, [min, max], length, across);
      return ticks.positions;
    },
    values: () => ticks.texts,
    rotate: () => ticks.slant,
    size: () => {
      const widest = widestOf(ticks.texts);
      return Math.ceil(
        across
          ? Math.max(widest * Math.sin((ticks.slant * Math.PI) / 180) + 14, 24)
          : Math.max(widest + 12, 40),
      );
    },
  };
}
