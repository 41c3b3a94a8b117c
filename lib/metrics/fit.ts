import { formatShape, multiply, rowOf, type ArrayInput, type NdArray } from '../core/array.js';
import { toMatrix } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { layOut, type DataInput } from '../core/layout.js';

/** Fitted values arranged like the data, or the factors whose product they are. */
export type ModelInput = DataInput | { concentrations: ArrayInput; spectra: ArrayInput };

function stacked(data: DataInput): NdArray {
  const { layout, blocks } = layOut(data, {});
  const shape = [layout.rows, layout.channels];
  if (blocks.length === 1) return { shape, data: blocks[0].values };
  const matrix = { shape, data: new Float64Array(layout.rows * layout.channels) };
  for (const { values, width, firstRow, firstColumn } of blocks) {
    for (let row = 0; row * width < values.length; row++) {
      rowOf(matrix, firstRow + row).set(values.subarray(row * width, (row + 1) * width), firstColumn);
    }
  }
  return matrix;
}

/** Concentrations times spectra: the fitted data, as rows x channels. */
export function reconstruct(model: { concentrations: ArrayInput; spectra: ArrayInput }): NdArray {
  return multiply(toMatrix(model.concentrations, 'concentrations'), toMatrix(model.spectra, 'spectra'));
}

function sumsOfSquares(data: DataInput, model: ModelInput): { residual: number; total: number } {
  const observed = stacked(data);
  const fitted =
    typeof model === 'object' && model !== null && 'spectra' in model ? reconstruct(model) : stacked(model);
  if (formatShape(observed.shape) !== formatShape(fitted.shape)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `The data unfold to ${formatShape(observed.shape)} but the model to ${formatShape(fitted.shape)}. ` +
        'Pass the data that were fitted.',
    );
  }
  let [residual, total] = [0, 0];
  for (let cell = 0; cell < observed.data.length; cell++) {
    const [value, estimate] = [observed.data[cell], fitted.data[cell]];
    if (Number.isNaN(value) || Number.isNaN(estimate)) continue;
    residual += (value - estimate) ** 2;
    total += value ** 2;
  }
  if (!Number.isFinite(residual + total)) {
    throw new CurveresError(
      'INVALID_DATA',
      'The data or the model hold an infinity. Use NaN for a missing value.',
    );
  }
  return { residual, total };
}

/** The residual sum of squares, over the cells observed in both. */
export function rss(data: DataInput, model: ModelInput): number {
  return sumsOfSquares(data, model).residual;
}

/** sqrt(rss / sum of squared data), a fraction. */
export function lackOfFit(data: DataInput, model: ModelInput): number {
  const { residual, total } = sumsOfSquares(data, model);
  if (total === 0) {
    throw new CurveresError(
      'INVALID_DATA',
      'The data are zero or missing throughout, so no share of them is defined.',
    );
  }
  return Math.sqrt(residual / total);
}

/** 1 - rss / sum of squared data, a fraction. */
export function explainedVariance(data: DataInput, model: ModelInput): number {
  return 1 - lackOfFit(data, model) ** 2;
}
