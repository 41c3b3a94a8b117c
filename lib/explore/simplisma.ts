import { z } from 'zod';
import type { NdArray } from '../core/array.js';
import { layoutOptions, type DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { count, executionOptions } from '../core/options.js';
import type { JudgedResolution } from '../core/resolution.js';
import { maxAbs, maxOf } from '../core/vectors.js';
import { verdictSwitch } from '../core/verdict.js';
import type { Lines, ResidentMatrix } from '../engine/resident.js';
import { withData } from './with-data.js';
import { resolveSelection, Picker, type Selection } from './selection.js';

const DEFAULT_OFFSET = 0.03;

const simplismaOptions = z.strictObject({
  /** How many compounds to find. */
  components: count,
  /**
   * Whether to pick the purest variables (channels) or the purest spectra (rows).
   * @placeholder lines
   */
  on: z.enum(['variables', 'spectra']).default('variables'),
  /**
   * The noise offset, which keeps weak, noisy lines from looking pure, as a fraction of the largest mean. It must
   * stand well above the noise.
   * @placeholder fraction
   */
  offset: z.number().min(0).max(1).default(DEFAULT_OFFSET),
  ...layoutOptions,
  ...verdictSwitch,
  ...executionOptions,
});
export type SimplismaOptions = z.input<typeof simplismaOptions>;

export interface SimplismaResult extends JudgedResolution {
  /** The channels or rows picked, in order, counted from 0. */
  selected: number[];
  /**
   * (Components + 1) x channels or rows: each line's purity at each step. The last curve looks like noise if no
   * component is left.
   */
  purities: NdArray;
}

export async function selectBySimplisma(
  matrix: ResidentMatrix,
  lines: Lines,
  components: number,
  offset = DEFAULT_OFFSET,
): Promise<Selection> {
  const [squares, means] = await Promise.all([matrix.squares(lines), matrix.means(lines)]);
  const length = matrix.length(lines);
  const alpha = offset * maxAbs(means);
  const deviations = means.map((mean, line) => Math.sqrt(Math.max(squares[line] / length - mean ** 2, 0)));
  const ratio = (top: number, bottom: number) => (bottom > 0 ? top / bottom : 0);
  const plainPurity = means.map((mean, line) => ratio(deviations[line], Math.abs(mean) + alpha));
  const scaledSquares = means.map((mean, line) => length * (mean ** 2 + (deviations[line] + alpha) ** 2));

  const picker = new Picker(matrix, lines, squares);
  // A line's weight is the determinant of the correlations around the origin among it and those picked.
  let determinant = 1;
  const purity = () =>
    plainPurity.map(
      (value, line) => value * determinant * ratio(picker.distances[line], scaledSquares[line]),
    );
  const curves = [purity()];
  for (let step = 0; step < components; step++) {
    // Constant lines have no purity, yet may be all that is left.
    const criterion = maxOf(curves[step]) > 0 ? curves[step] : picker.distances;
    const { index, distance } = await picker.pick(criterion, components);
    determinant *= distance / scaledSquares[index];
    curves.push(purity());
  }
  return picker.toSelection(curves);
}

const simplismaMethod = declareMethod(simplisma, {
  name: 'simplisma',
  summary:
    'Picks the purest channels or spectra by simple-to-use interactive self-modelling mixture analysis',
  input: ['runs'],
  options: simplismaOptions,
  returns: 'resolution',
  source: 'Windig and Guilment, Anal. Chem. 1991',
  example: `await simplisma(simulate('dad_runs').data, { components: 5, on: 'spectra' });`,
});

/**
 * Each step picks the line with the greatest standard deviation over mean plus offset, weighted by its independence
 * from those already picked. The other factor follows by least squares.
 */
export async function simplisma(data: DataInput, options: SimplismaOptions): Promise<SimplismaResult> {
  const settings = simplismaMethod.check(options);
  return withData(data, settings, async (matrix, layout) => {
    const lines = settings.on === 'spectra' ? 'rows' : 'columns';
    const selection = await selectBySimplisma(matrix, lines, settings.components, settings.offset);
    const { resolution, selected, curves } = await resolveSelection(matrix, layout, selection, settings);
    return { ...resolution, selected, purities: curves };
  });
}
