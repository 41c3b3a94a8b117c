import { z } from 'zod';
import { rowsOf } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { Layout } from '../../core/layout.js';
import { maxOf, mean, range } from '../../core/vectors.js';
import type { Windows } from '../../engine/rank.js';
import type { FactorSpace } from '../factor-space.js';
import { fittedRuns, toWindows } from '../windows.js';
import { runSpans } from './rows.js';

const LONGEST_DEFAULT = 51;
const MOST_MEMBERS = 625;

/** Rows in a window, or pixels along the side of a square one. */
export const windowOption = z.int().min(2).max(MOST_MEMBERS);

export function membersOf({ image }: Layout, window: number): number {
  return image ? window ** 2 : window;
}

/** Where a window about `centre` begins, pushed inwards at the ends so that it keeps its size. */
function firstOf(centre: number, window: number, length: number): number {
  return Math.max(Math.min(centre - Math.floor(window / 2), length - window), 0);
}

/** A window about each fitted row: its neighbours in the run, or in the image. */
export function neighbourhoods(layout: Layout, window: number): Promise<Windows> {
  const { image, kept } = layout;
  const members = membersOf(layout, window);
  const longest = image ? Math.max(image.height, image.width) : maxOf(fittedRuns(layout));
  if (window > longest || members > MOST_MEMBERS) {
    const most = image ? Math.min(longest, Math.sqrt(MOST_MEMBERS)) : longest;
    throw new CurveresError(
      'INVALID_OPTION',
      `A window of ${window} is too large for these data. Give at most ${most}.`,
    );
  }
  if (!image) {
    const spans = runSpans(layout);
    let run = 0;
    return toWindows(layout.rows, members, (row, add) => {
      while (row >= spans[run].end) run++;
      const { start, end } = spans[run];
      const first = start + firstOf(row - start, window, end - start);
      for (let member = first; member < Math.min(first + window, end); member++) add(member);
    });
  }
  const { height, width } = image;
  const rowOfPixel = new Int32Array(height * width).fill(-1);
  for (let row = 0; row < layout.rows; row++) rowOfPixel[kept?.[row] ?? row] = row;
  return toWindows(layout.rows, members, (row, add) => {
    const pixel = kept?.[row] ?? row;
    const [top, left] = [
      firstOf(Math.floor(pixel / width), window, height),
      firstOf(pixel % width, window, width),
    ];
    for (let y = top; y < Math.min(top + window, height); y++) {
      for (let x = left; x < Math.min(left + window, width); x++) {
        if (rowOfPixel[y * width + x] >= 0) add(rowOfPixel[y * width + x]);
      }
    }
  });
}

/**
 * Room for every component, and about a peak's width: in much less, overlapping profiles are nearly
 * proportional, and the rank comes out too low.
 */
export function defaultWindow({ axes, components, variance }: FactorSpace, layout: Layout): number {
  const odd = (size: number) => 2 * Math.ceil((size - 1) / 2) + 1;
  const { image } = layout;
  if (image)
    return Math.min(odd(Math.max(Math.sqrt(components + 2), 3)), Math.max(image.height, image.width));
  const roughness = rowsOf(axes.concentrations).map((scores, component) => {
    const steps = range(scores.length - 1).reduce(
      (total, row) => total + (scores[row + 1] - scores[row]) ** 2,
      0,
    );
    return Math.max(steps - 2 * variance * scores.length, 0) / axes.squares[component];
  });
  // A Gaussian's roughness is 1 / (2 sigma²), and its width at half height 2.35 sigma.
  const width = Math.min(2.35 / Math.sqrt(2 * mean(roughness)), LONGEST_DEFAULT);
  return Math.min(odd(Math.max(width, components + 2)), maxOf(fittedRuns(layout)));
}
