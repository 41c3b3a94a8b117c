import { columnOf, rowOf, type NdArray } from '../../../core/array.js';
import { argMax, dot, mean, norm, range, sum } from '../../../core/vectors.js';
import { SHAPE_ERROR } from './choose-model.js';
import { cosine, type Component } from './components.js';
import type { IntervalData } from './interval-data.js';

/** What the fit of an interval shows about one of its components. */
export interface Evidence {
  /** What is left under it and is smooth in time, as a share of its own signal; 0 if noise explains that. */
  misfit: number;
  /** The dissimilarity from the true spectrum that the noise alone would cause. */
  spectrumNoise: number;
  /** The dissimilarity that a neighbour's spectrum may add, where only their shared shapes tell them apart. */
  leak: number;
  /** The dissimilarity by which outlying cells have moved its spectrum. */
  spike: number;
  /** The correlation of its profile from one scan to the next. */
  smoothness: number;
}

/** In deviations. Noise alone passes this under one compound in 30,000. */
const SIGNIFICANT = 4;
/** A cell is an outlier from this many times the root mean square of the rest of its channel. */
const OUTLIER = 6;

/** The largest residual of each channel, in the data's units, if it is an outlier. */
function outliersOf(rest: NdArray, { scales }: IntervalData): { row: number; size: number }[] {
  return range(scales.length).flatMap((channel) => {
    const sizes = columnOf(rest, channel).map(Math.abs);
    const row = argMax(sizes);
    const others = (dot(sizes, sizes) - sizes[row] ** 2) / (sizes.length - 1);
    return sizes[row] ** 2 > OUTLIER ** 2 * others ? { row, size: sizes[row] * scales[channel] } : [];
  });
}

const sine = (a: Float64Array, b: Float64Array) => Math.sqrt(Math.max(1 - cosine(a, b) ** 2, 1e-12));

/**
 * Shared shapes part two compounds only as far as their ratio varies between the runs. The less it does, the more
 * of one spectrum a slight error of shape moves into the other, which no figure of ambiguity shows.
 */
function leakBetween(own: Component, other: Component, window: IntervalData): number {
  const amounts = ({ profile }: Component) => Float64Array.from(window.split(profile), sum);
  const error = (SHAPE_ERROR * dot(other.profile, own.profile)) / dot(own.profile, own.profile);
  return (
    (error * sine(own.spectrum, other.spectrum)) /
    (sine(amounts(own), amounts(other)) * sine(own.profile, other.profile))
  );
}

/** Products of nearby rows measure what is smooth: they lie just so far apart that the noise drops out. */
export function evidenceOf(
  components: readonly Component[],
  window: IntervalData,
  rest: NdArray,
  restsOnShapes: boolean,
): Evidence[] {
  const squares = new Float64Array(window.rows).map((_, row) => dot(rowOf(rest, row), rowOf(rest, row)));
  const lag = Math.ceil(2 * window.span - 1);
  const products = squares.map((_, row) => (row >= lag ? dot(rowOf(rest, row), rowOf(rest, row - lag)) : 0));
  for (const border of window.borders) products.fill(0, border, border + lag);
  const outliers = outliersOf(rest, window);
  return components.map((component) => {
    const { profile, spectrum, noise } = component;
    const others = components.filter((other) => other !== component);
    const size = norm(spectrum.map((value, channel) => value / window.scales[channel]));
    const left = dot(profile, products);
    const chance =
      norm(profile.map((amount, row) => amount * squares[row])) / Math.sqrt(window.channels / window.span);
    const own = size ** 2 * sum(profile.map((amount) => amount ** 3));
    const distinct = Math.min(1, ...others.map((other) => sine(profile, other.profile)));
    const level = spectrum.length < 3 ? 0 : mean(spectrum);
    const relief = norm(spectrum.map((value) => value - level));
    return {
      misfit: left > SIGNIFICANT * chance ? Math.sqrt(left / own) : 0,
      spectrumNoise:
        (noise * size * norm(window.scales)) / (norm(profile) * (distinct / Math.sqrt(window.span)) * relief),
      leak: restsOnShapes ? sum(others.map((other) => leakBetween(component, other, window))) / relief : 0,
      spike: norm(outliers.map(({ row, size }) => size * profile[row])) / (dot(profile, profile) * relief),
      smoothness:
        sum(window.split(profile).map((part) => dot(part.subarray(1), part))) / dot(profile, profile),
    };
  });
}
