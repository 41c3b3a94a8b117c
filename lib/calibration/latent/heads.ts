import { fromRows, rowOf, rowsOf, zeros, type NdArray } from '../../core/array.js';
import { repeatYielding } from '../../core/time-slices.js';
import { addScaled, dot, mean, range, scale } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import { LinearFit } from '../linear-fit.js';
import { combine, meanSquare, project, quadraticForm } from '../row-products.js';

/** How responses follow from a sample's scores. */
export type HeadPlan =
  | { form: 'linear' }
  | { form: 'quadratic'; interactions: boolean }
  | { form: 'local'; neighbours?: number }
  | { form: 'ratio' };

export type Head =
  | {
      /** The responses are linear in the scores. */
      form: 'linear';
      /** The responses at scores of zero. */
      offset: number[];
      /** The coefficient of each score: components x responses. */
      coefficients: NdArray;
      /** The leverage at scores of zero: 1 / samples if the model is centred, and otherwise 0. */
      centreLeverage: number;
    }
  | {
      /** The responses are a second-degree polynomial in the scores. */
      form: 'quadratic';
      /** Whether the polynomial has the products of different scores. */
      interactions: boolean;
      /** The coefficients of the constant, the scores and their products: terms x responses. */
      coefficients: NdArray;
      /** The inverse cross product of the polynomial's terms over the standards: terms x terms. */
      covariance: NdArray;
    }
  | {
      /** Each sample gets a line through the standards nearest to it. */
      form: 'local';
      /** How many standards shape each local line. */
      neighbours: number;
      /** The scores of the standards: samples x components. */
      scores: NdArray;
      /** The known values of the standards: samples x responses. */
      known: NdArray;
    }
  | {
      /** The responses are ratios of two linear functions of the scores. */
      form: 'ratio';
      /** The coefficient of each score in the numerator: components x responses. */
      coefficients: NdArray;
      /** The coefficient of each score in the denominator. */
      divisor: number[];
    };

/** The training samples as the first few latent variables see them. */
export interface Scored {
  scores: NdArray;
  y: NdArray;
  components: number;
  centred: boolean;
  responseMean: Float64Array;
  responseLoadings: NdArray;
}

function quadraticTerms(scores: ArrayLike<number>, interactions: boolean): number[] {
  const terms = [1, ...Array.from(scores)];
  for (let a = 0; a < scores.length; a++) {
    for (let b = interactions ? 0 : a; b <= a; b++) terms.push(scores[a] * scores[b]);
  }
  return terms;
}

/** How many coefficients each response has, beside a constant. */
export function termCount(plan: HeadPlan, components: number): number {
  if (plan.form !== 'quadratic') return components;
  return components + (plan.interactions ? (components * (components + 1)) / 2 : components);
}

/**
 * Closed data have lost each sample's scale, but if y = (t b) / (t a), then t b - y (t a) = 0 is linear. With b
 * eliminated, a minimises a quadratic form while the mean of t a stays 1.
 */
async function fitRatio(scores: Float64Array[], y: NdArray, execution: Execution): Promise<Head> {
  const components = scores[0].length;
  const system = zeros(components + 1, components + 1);
  const equations = rowsOf(system);
  const transforms = await repeatYielding(y.shape[1], execution, (response) => {
    const known = range(scores.length).map((sample) => rowOf(y, sample)[response]);
    const size = meanSquare(known) || 1;
    const transform = zeros(components, components);
    const rows = rowsOf(transform);
    scores.forEach((t, sample) => rows.forEach((row, a) => addScaled(row, t, known[sample] * t[a])));
    scores.forEach((t, sample) => {
      const left = addScaled(combine(t, transform), t, -known[sample]);
      left.forEach((value, a) => addScaled(equations[a].subarray(0, components), left, value / size));
    });
    return transform;
  });
  for (let a = 0; a < components; a++) {
    equations[a][components] = equations[components][a] = mean(scores.map((t) => t[a]));
  }
  const { inverse } = await pseudoInverse(system, execution);
  const divisor = Array.from(rowOf(inverse, components).subarray(0, components));
  const numerators = transforms.map((transform) => project(transform, divisor));
  const coefficients = fromRows(range(components).map((a) => numerators.map((numerator) => numerator[a])));
  return { form: 'ratio', coefficients, divisor };
}

export async function fitHead(plan: HeadPlan, scored: Scored, execution: Execution): Promise<Head> {
  const { y, components } = scored;
  const [samples, responses] = y.shape;
  if (plan.form === 'linear' || components === 0) {
    const data = scored.responseLoadings.data.slice(0, components * responses);
    return {
      form: 'linear',
      offset: Array.from(scored.responseMean),
      coefficients: { shape: [components, responses], data },
      centreLeverage: scored.centred ? 1 / samples : 0,
    };
  }
  const scores = rowsOf(scored.scores).map((row) => row.subarray(0, components));
  if (plan.form === 'ratio') return fitRatio(scores, y, execution);
  if (plan.form === 'local') {
    const neighbours = Math.min(plan.neighbours ?? Math.max(5 * (components + 1), 20), samples);
    return { form: 'local', neighbours, scores: fromRows(scores), known: fromRows(rowsOf(y)) };
  }
  const fit = new LinearFit(termCount(plan, components) + 1, responses);
  await repeatYielding(samples, execution, (at) =>
    fit.add(quadraticTerms(scores[at], plan.interactions), rowOf(y, at)),
  );
  return { ...plan, coefficients: fit.coefficients(), covariance: fit.covariance() };
}

/** A line through the nearest standards, weighted by the tricube of their Mahalanobis distance. */
function fitLocally(head: Head & { form: 'local' }, at: Float64Array) {
  const [samples, components] = head.scores.shape;
  const distances = new Float64Array(samples).map((_, sample) => {
    let squares = 0;
    for (let a = 0; a < components; a++) squares += (head.scores.data[sample * components + a] - at[a]) ** 2;
    return Math.sqrt(squares);
  });
  const sorted = distances.toSorted();
  const reach = 1.001 * sorted[head.neighbours - 1] || 1;
  const fit = new LinearFit(at.length + 1, head.known.shape[1]);
  const termsOf = (sample: number) => {
    const terms = [1];
    for (let a = 0; a < components; a++) terms.push(head.scores.data[sample * components + a] - at[a]);
    return terms;
  };
  const near = range(samples)
    .filter((sample) => distances[sample] < reach)
    .map((sample) => ({
      sample,
      terms: termsOf(sample),
      weight: (1 - (distances[sample] / reach) ** 3) ** 3,
    }));
  for (const { sample, terms, weight } of near) fit.add(terms, rowOf(head.known, sample), weight ** -0.5);
  const influence = rowOf(fit.covariance(), 0);
  const shares = near.map(({ terms, weight }) => weight * dot(influence, terms));
  return { values: rowOf(fit.coefficients(), 0), variance: dot(shares, shares) };
}

/** `variance` is that of the fitted value, in units of one sample's error variance. */
export function applyHead(head: Head, scores: Float64Array): { values: Float64Array; variance: number } {
  switch (head.form) {
    case 'linear':
      return {
        values: addScaled(combine(scores, head.coefficients), head.offset, 1),
        variance: head.centreLeverage + dot(scores, scores),
      };
    case 'quadratic': {
      const terms = quadraticTerms(scores, head.interactions);
      return { values: combine(terms, head.coefficients), variance: quadraticForm(head.covariance, terms) };
    }
    case 'local':
      return fitLocally(head, scores);
    case 'ratio': {
      // A sample without signal has no scale; its flags say so.
      const inverse = 1 / (dot(scores, head.divisor) || Infinity);
      return {
        values: scale(combine(scores, head.coefficients), inverse),
        variance: dot(scores, scores) * inverse ** 2,
      };
    }
  }
}
