import { multiply, transposed } from '../../lib/core/array.js';
import { matchComponents } from '../../lib/index.js';
import { randomMatrix } from '../support/numbers.js';

/** The array that factors describe, cell by cell. */
export function compose(factors) {
  const shape = factors.map((factor) => factor.shape[0]);
  const components = factors[0].shape[1];
  const data = new Float64Array(shape.reduce((size, length) => size * length)).map((_, cell) => {
    let total = 0;
    for (let component = 0; component < components; component++) {
      let [rest, product] = [cell, 1];
      for (let mode = shape.length - 1; mode >= 0; mode--) {
        product *= factors[mode].data[(rest % shape[mode]) * components + component];
        rest = Math.floor(rest / shape[mode]);
      }
      total += product;
    }
    return total;
  });
  return { shape, data };
}

export function randomFactors(seed, shape, components, draw) {
  return shape.map((size, mode) => randomMatrix(10 * seed + mode, size, components, draw));
}

/** The largest dissimilarity between matched columns. */
export function worstColumn(found, truth) {
  return Math.max(...matchComponents(transposed(found), transposed(truth)).dissimilarities);
}

export const worstFactor = (fit, truth) =>
  Math.max(...fit.factors.map((factor, mode) => worstColumn(factor, truth[mode])));

export const worstSpectrum = (fit, truth) =>
  Math.max(...matchComponents(fit.spectra, truth.spectra).dissimilarities);

export const fittedValues = ({ concentrations, spectra }) => multiply(concentrations, spectra);

/** The weighted sum of squared differences, over the observed cells. */
export function misfit(data, model, weights) {
  return data.data.reduce(
    (total, value, cell) =>
      Number.isNaN(value) ? total : total + (weights?.data[cell] ?? 1) * (value - model.data[cell]) ** 2,
    0,
  );
}

/** Some samples of a cube. */
export function samplesFrom({ shape, data }, first, end) {
  const size = data.length / shape[0];
  return { shape: [end - first, ...shape.slice(1)], data: data.slice(first * size, end * size) };
}
