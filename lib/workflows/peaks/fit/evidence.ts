import { columnOf, rowOf, type NdArray } from '../../../core/array.js';
import { argMax, dot, maxOf, mean, norm, range, sum } from '../../../core/vectors.js';
import { cosine, type Component } from './components.js';
import type { IntervalData } from './interval-data.js';

/** What the fit of an interval shows about one of its components. */
export interface Evidence {
  /** What is left under it and is smooth in time, as a share of its own signal; 0 if noise explains that. */
  misfit: number;
  /** The dissimilarity from the true spectrum that the noise alone would cause. */
  spectrumNoise: number;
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

/** Products of nearby rows measure what is smooth: they lie just so far apart that the noise drops out. */
export function evidenceOf(
  components: readonly Component[],
  window: IntervalData,
  rest: NdArray,
): Evidence[] {
  const squares = new Float64Array(window.rows).map((_, row) => dot(rowOf(rest, row), rowOf(rest, row)));
  const lag = Math.ceil(2 * window.span - 1);
  const products = squares.map((_, row) => (row >= lag ? dot(rowOf(rest, row), rowOf(rest, row - lag)) : 0));
  for (const border of window.borders) products.fill(0, border, border + lag);
  const outliers = outliersOf(rest, window);
  return components.map(({ profile, spectrum, noise }) => {
    const size = norm(spectrum.map((value, channel) => value / window.scales[channel]));
    const left = dot(profile, products);
    const chance =
      norm(profile.map((amount, row) => amount * squares[row])) / Math.sqrt(window.channels / window.span);
    const own = size ** 2 * sum(profile.map((amount) => amount ** 3));
    const overlap = maxOf(
      components.map((other) => (other.profile === profile ? 0 : cosine(profile, other.profile))),
    );
    const level = spectrum.length < 3 ? 0 : mean(spectrum);
    const relief = norm(spectrum.map((value) => value - level));
    return {
      misfit: left > SIGNIFICANT * chance ? Math.sqrt(left / own) : 0,
      spectrumNoise:
        (noise * size * norm(window.scales)) /
        (norm(profile) * Math.sqrt(Math.max(1 - overlap ** 2, 1e-12) / window.span) * relief),
      spike: norm(outliers.map(({ row, size }) => size * profile[row])) / (dot(profile, profile) * relief),
      smoothness:
        sum(window.split(profile).map((part) => dot(part.subarray(1), part))) / dot(profile, profile),
    };
  });
}
