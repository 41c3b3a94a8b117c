import { fromRows, rowsOf, type NdArray } from '../../core/array.js';
import { otherSide, type Factors, type Side } from '../../core/resolution.js';
import { dot, norm, range } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { symmetricEigen } from '../../engine/decompositions.js';

/** Keeps the noise of profiles that depend on each other finite. */
const LEAST_EIGENVALUE = 1e-14;

export function gapsToZero({ shape, data }: NdArray): NdArray {
  const filled = data.slice();
  for (let cell = 0; cell < filled.length; cell++) filled[cell] ||= 0;
  return { shape, data: filled };
}

/** The standard deviation of white noise that would leave this residual sum of squares. */
export function noiseOf({ concentrations, spectra }: Factors, rss: number): number {
  const [components] = spectra.shape;
  const [rows, channels] = [concentrations, spectra].map(
    (profiles) =>
      rowsOf(profiles)[0].reduce((count, value) => count + Number(!Number.isNaN(value)), 0) - components,
  );
  return Math.sqrt(rss / Math.max(rows * channels, 1));
}

/** The covariance at one point of a side's profiles, had they come from least squares on the other side. */
export async function propagateNoise(
  factors: Factors,
  side: Side,
  noise: number,
  execution: Execution,
): Promise<NdArray> {
  const partners = rowsOf(gapsToZero(factors[otherSide(side)]));
  const lengths = partners.map(norm);
  const cosines = partners.map((a, i) => partners.map((b, j) => dot(a, b) / lengths[i] / lengths[j]));
  const { values, vectors } = await symmetricEigen(fromRows(cosines), execution);
  const roots = range(partners.length).map((component) =>
    rowsOf(vectors).map(
      (vector, index) =>
        (noise * vector[component]) /
        lengths[component] /
        Math.sqrt(Math.max(values[index], LEAST_EIGENVALUE)),
    ),
  );
  return fromRows(roots.map((a) => roots.map((b) => dot(a, b))));
}
