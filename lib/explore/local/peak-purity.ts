import { z } from 'zod';
import { fromRows, type NdArray } from '../../core/array.js';
import { percent } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { layoutOptions, type DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { executionOptions } from '../../core/options.js';
import { argMax } from '../../core/vectors.js';
import { toFactorSpace } from '../factor-space.js';
import { withData } from '../with-data.js';
import { countComponents, DEFAULT_MOST } from '../rank/count-components.js';
import { MODEL_ERROR, thresholdOf } from '../rank/spectrum.js';
import { ranksInWindows } from './local-rank.js';
import { defaultWindow } from './neighbourhoods.js';
import {
  oneForEachRow,
  requireOrderedRows,
  runSpans,
  spansWhere,
  toStretch,
  type RowStretch,
} from './rows.js';

const peakPurityOptions = z.strictObject({ ...layoutOptions, ...executionOptions });
export type PeakPurityOptions = z.input<typeof peakPurityOptions>;

export interface PeakPurity {
  /** Whether the rows hold one compound, several or none. 'pure' means that no second spectrum was seen. */
  verdict: 'pure' | 'impure' | 'no-peak';
  /** How many compounds were seen. */
  components: number;
  /** The second singular value over the first. */
  impurity: number;
  /** The least `impurity` that would have counted as a second compound. */
  detectionLimit: number;
  /** The strongest row, counted from 0. */
  apex: number;
  /**
   * For each row, the angle between its spectrum and the apex's.
   * @unit radians
   */
  angles: NdArray;
  /**
   * For each row, the angle to the apex's spectrum that noise alone would give.
   * @unit radians
   */
  noiseAngles: NdArray;
  /** The stretches of rows where more than one compound is seen at once. */
  overlaps: RowStretch[];
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

const peakPurityMethod = declareMethod(peakPurity, {
  name: 'peakPurity',
  summary: 'Judges whether a chromatographic peak holds a single compound',
  input: ['runs'],
  options: peakPurityOptions,
  returns: 'figures',
  example: `await peakPurity(simulate('dad_runs').data[0]);`,
});

/**
 * Pass the rows of one peak, after its blank or baseline is subtracted. An impurity with the same spectrum or the
 * same profile as the main compound cannot be seen.
 */
export async function peakPurity(data: DataInput, options?: PeakPurityOptions): Promise<PeakPurity> {
  const settings = peakPurityMethod.check(options);
  return withData(data, settings, async (matrix, layout, workspace) => {
    requireOrderedRows('peakPurity', layout);
    if (layout.runs.length > 1 || Math.min(matrix.rows, matrix.columns) < 3) {
      throw new CurveresError(
        'INVALID_SHAPE',
        'peakPurity judges one run of at least 3 rows x 3 channels. Pass the rows of one peak.',
      );
    }
    const { rank, raw, basis } = await countComponents(matrix, DEFAULT_MOST, [matrix.rows]);
    const space = await toFactorSpace(workspace, matrix, Math.max(rank, 1));
    const ranks = await ranksInWindows(space, layout, defaultWindow(space, layout));

    const squares = await matrix.squares('rows');
    const apex = argMax(squares);
    const { data: along } = await matrix.products('rows', fromRows([await matrix.line('rows', apex)]));
    const angles = squares.map((square, row) =>
      square > 0
        ? Math.acos(Math.max(Math.min(along[row] / Math.sqrt(square * squares[apex]), 1), -1))
        : Math.PI / 2,
    );
    const noise = space.variance * (matrix.columns - 1);
    const noiseAngles = squares.map((square) =>
      Math.asin(Math.min(Math.sqrt(noise / square + noise / squares[apex]), 1)),
    );

    // With signal in one row or one channel alone, there is no second factor.
    const impurity = Math.sqrt((raw.squares.at(1) ?? 0) / raw.squares[0]);
    const trailing = basis === 'gap' && rank === 1;
    return {
      verdict: rank === 0 ? 'no-peak' : rank === 1 ? 'pure' : 'impure',
      components: rank,
      impurity,
      detectionLimit: Math.max(
        Math.sqrt(thresholdOf(raw, Math.min(Math.max(rank + 1, 2), raw.squares.length - 1)) / raw.squares[0]),
        rank === 1 ? impurity : 0,
        basis === 'gap' ? MODEL_ERROR : 0,
      ),
      apex: layout.kept?.[apex] ?? apex,
      angles: oneForEachRow(layout, angles),
      noiseAngles: oneForEachRow(layout, noiseAngles),
      overlaps: spansWhere(runSpans(layout)[0], (row) => ranks[row] > 1).map((span) =>
        toStretch(layout, span),
      ),
      warnings: trailing
        ? [
            `Small factors, up to ${percent(impurity)} of the peak, exceed the noise. They look like baseline or detector effects, but may hide an impurity.`,
          ]
        : [],
    };
  });
}
