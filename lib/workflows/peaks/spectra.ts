import { addScaled, dot, norm, scale, sum } from '../../core/vectors.js';

export function cosine(a: Float64Array, b: Float64Array): number {
  return dot(a, b) / (norm(a) * norm(b)) || 0;
}

/** With one or two channels, a correlation says nothing. */
export function spectralSimilarity(a: Float64Array, b: Float64Array): number {
  if (a.length < 3) return cosine(a, b);
  const [totalA, totalB] = [sum(a), sum(b)];
  const [spreadA, spreadB] = [dot(a, a) - totalA ** 2 / a.length, dot(b, b) - totalB ** 2 / a.length];
  return (dot(a, b) - (totalA * totalB) / a.length) / Math.sqrt(spreadA * spreadB) || 0;
}

/** The one spectrum closest to several, each weighted by its amount. */
export function pooledSpectrum(parts: readonly { spectrum: Float64Array; amount: number }[]): Float64Array {
  const pooled = new Float64Array(parts[0].spectrum.length);
  for (const { spectrum, amount } of parts) addScaled(pooled, spectrum, amount);
  return scale(pooled, 1 / norm(pooled));
}
