import { formatShape, multiply, rowOf, type ArrayInput, type NdArray } from '../core/array.js';
import { toProfiles } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { layOut, type DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { reorderedLike } from '../core/pair-axes.js';

/** Fitted values arranged like the data, or the factors whose product they are. */
export type ModelInput =
  | DataInput
  | {
      /** Rows x components: the amount of each compound in each row. */
      concentrations: ArrayInput;
      /** Components x channels: the spectrum of each compound. */
      spectra: ArrayInput;
    };

function stacked(data: DataInput): NdArray {
  const { layout, blocks } = layOut(data, {});
  const shape = [layout.rows, layout.channels];
  const axes = [(layout.runs.length === 1 && !layout.image && layout.rowAxes[0]) || {}, layout.channelAxis];
  if (blocks.length === 1) return { shape, data: blocks[0].values, axes };
  const matrix = { shape, data: new Float64Array(layout.rows * layout.channels), axes };
  for (const { values, width, firstRow, firstColumn } of blocks) {
    for (let row = 0; row * width < values.length; row++) {
      rowOf(matrix, firstRow + row).set(values.subarray(row * width, (row + 1) * width), firstColumn);
    }
  }
  return matrix;
}

declareMethod(reconstruct, {
  name: 'reconstruct',
  summary: 'Multiplies concentrations by spectra, which gives the fitted data',
  input: ['resolution'],
  returns: 'figures',
  example: `reconstruct(await pca(simulate('mixtures').data, { components: 3 }));`,
});

/** The result is rows x channels, with runs stacked and detectors side by side. */
export function reconstruct(model: {
  /** Rows x components: the amount of each compound in each row. */
  concentrations: ArrayInput;
  /** Components x channels: the spectrum of each compound. */
  spectra: ArrayInput;
}): NdArray {
  return multiply(toProfiles(model.concentrations, 'concentrations'), toProfiles(model.spectra, 'spectra'));
}

function fittedValues(model: ModelInput): NdArray {
  if (typeof model !== 'object' || model === null || !('spectra' in model)) return stacked(model);
  const [concentrations, spectra] = [
    toProfiles(model.concentrations, 'concentrations'),
    toProfiles(model.spectra, 'spectra'),
  ];
  return {
    ...multiply(concentrations, spectra),
    axes: [concentrations.axes?.[0] ?? {}, spectra.axes?.[1] ?? {}],
  };
}

function sumsOfSquares(data: DataInput, model: ModelInput): { residual: number; total: number } {
  const observed = stacked(data);
  const [rowAxis, channelAxis] = observed.axes ?? [];
  const fitted = reorderedLike(reorderedLike(fittedValues(model), 0, rowAxis), 1, channelAxis);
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

declareMethod(rss, {
  name: 'rss',
  summary: 'Gives the residual sum of squares of a fit',
  input: ['runs', 'resolution'],
  returns: 'figures',
  example: `const { data } = simulate('mixtures');
    rss(data, await pca(data, { components: 3 }));`,
});

/** `model` is a result, or fitted values arranged like the data. Only cells observed in both count. */
export function rss(data: DataInput, model: ModelInput): number {
  return sumsOfSquares(data, model).residual;
}

declareMethod(lackOfFit, {
  name: 'lackOfFit',
  summary: "Gives the size of a fit's residuals as a fraction of the data",
  input: ['runs', 'resolution'],
  returns: 'figures',
  example: `const { data } = simulate('mixtures');
    lackOfFit(data, await pca(data, { components: 3 }));`,
});

/**
 * It is sqrt(rss / sum of squared data). `model` is a result, or fitted values arranged like the data. Only cells
 * observed in both count.
 */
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

declareMethod(explainedVariance, {
  name: 'explainedVariance',
  summary: 'Gives the fraction of the data that a fit explains',
  input: ['runs', 'resolution'],
  returns: 'figures',
  example: `const { data } = simulate('mixtures');
    explainedVariance(data, await pca(data, { components: 3 }));`,
});

/**
 * It is 1 - rss / sum of squared data. `model` is a result, or fitted values arranged like the data. Only cells
 * observed in both count.
 */
export function explainedVariance(data: DataInput, model: ModelInput): number {
  return 1 - lackOfFit(data, model) ** 2;
}
