import { z } from 'zod';
import type { NdArray } from '../core/array.js';
import { layoutOptions, type DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { count, executionOptions } from '../core/options.js';
import type { JudgedResolution } from '../core/resolution.js';
import { maxOf, scale } from '../core/vectors.js';
import { verdictSwitch } from '../core/verdict.js';
import type { Lines, ResidentMatrix } from '../engine/resident.js';
import { withData } from './with-data.js';
import { resolveSelection, Picker, type Selection } from './selection.js';

const opaOptions = z.strictObject({
  /** How many compounds to find. */
  components: count,
  /**
   * Whether to pick the purest spectra (rows) or the purest variables (channels).
   * @placeholder lines
   */
  on: z.enum(['spectra', 'variables']).default('spectra'),
  ...layoutOptions,
  ...verdictSwitch,
  ...executionOptions,
});
export type OpaOptions = z.input<typeof opaOptions>;

export interface OpaResult extends JudgedResolution {
  /** The rows or channels picked, in order, counted from 0. */
  selected: number[];
  /**
   * (Components + 1) x rows or channels: each line's dissimilarity at each step. The last curve looks like noise if
   * no component is left.
   */
  dissimilarities: NdArray;
}

export async function selectByOpa(
  matrix: ResidentMatrix,
  lines: Lines,
  components: number,
): Promise<Selection> {
  const [squares, meanLine] = await Promise.all([
    matrix.squares(lines),
    matrix.means(lines === 'rows' ? 'columns' : 'rows'),
  ]);
  const fromMean = new Picker(matrix, lines, squares);
  await fromMean.add(meanLine);
  const curves = [fromMean.distances];
  const picker = new Picker(matrix, lines, squares);
  // det(Y Y') is the references' own determinant times the candidate's squared distance from their span.
  let determinant = 1;
  for (let step = 0; step < components; step++) {
    // With one component, every line is parallel to the mean.
    const criterion = step === 0 && maxOf(curves[0]) > 0 ? curves[0] : picker.distances;
    const { index, distance } = await picker.pick(criterion, components);
    determinant *= distance / squares[index];
    curves.push(scale(picker.distances.slice(), determinant));
  }
  return picker.toSelection(curves);
}

const opaMethod = declareMethod(opa, {
  name: 'opa',
  summary: 'Picks the purest spectra or channels by the orthogonal projection approach',
  input: ['runs'],
  options: opaOptions,
  returns: 'resolution',
  source: 'Cuesta Sánchez et al., Chemom. Intell. Lab. Syst. 1996',
  example: `await opa(simulate('dad_runs').data, { components: 5 });`,
});

/**
 * Each step picks the line with the greatest det(Y Y'), where Y holds that line and the references at unit length:
 * first the mean line, then the lines already picked. The other factor follows by least squares.
 */
export async function opa(data: DataInput, options: OpaOptions): Promise<OpaResult> {
  const settings = opaMethod.check(options);
  return withData(data, settings, async (matrix, layout) => {
    const selection = await selectByOpa(
      matrix,
      settings.on === 'spectra' ? 'rows' : 'columns',
      settings.components,
    );
    const { resolution, selected, curves } = await resolveSelection(matrix, layout, selection, settings);
    return { ...resolution, selected, dissimilarities: curves };
  });
}
