import { tLimit } from '../../core/distributions.js';
import { mapYielding } from '../../core/time-slices.js';
import { mean, quantile, sum } from '../../core/vectors.js';
import { groupBy, groupOf, valueOf, type Group, type StudyRow } from '../row.js';

export interface Estimate {
  /** How many replicates gave a value. */
  n: number;
  /** The mean over the replicates: of the metric, or in a comparison of the method's value less that of `versus`. */
  mean: number;
  /** The lower end of the mean's 95 % interval, by Student's t. NaN with one replicate. */
  lower: number;
  /** The upper end of the mean's 95 % interval, by Student's t. NaN with one replicate. */
  upper: number;
}

export interface StudySummary extends Group, Estimate {
  /** The name of the metric, or 'time' for the fit's time in reference kernels. */
  metric: string;
  /** How many replicates failed, and are left out. */
  failed: number;
  /** The median over the replicates. */
  median: number;
  /** The greatest value among the replicates. */
  max: number;
}

/** Of the method's value minus that of `versus` on the same data. Lower is better. */
export interface StudyComparison extends Group, Estimate {
  /** The name of the method that this one is compared with, on the same data. */
  versus: string;
  /** The name of the metric, or 'time' for the fit's time in reference kernels. */
  metric: string;
  /** In how many replicates the method's value was lower, and so better, than that of `versus`. */
  better: number;
  /** In how many replicates the method's value was higher than that of `versus`. */
  worse: number;
}

const limits = new Map<number, number>();

export function estimate(values: ArrayLike<number>): Estimate {
  const [n, centre] = [values.length, mean(values)];
  const limit = limits.get(n) ?? tLimit(0.025, n - 1);
  limits.set(n, limit);
  const reach = limit * Math.sqrt(sum(Array.from(values, (value) => (value - centre) ** 2)) / (n - 1) / n);
  return { n, mean: centre, lower: centre - reach, upper: centre + reach };
}

export function summarise(rows: StudyRow[], metrics: string[]): StudySummary[] {
  return groupBy(rows, groupOf).flatMap((group) => {
    const { dataset, perturbation, method } = group[0];
    const failed = group.filter(({ error }) => error !== undefined).length;
    return metrics.map((metric) => {
      const values = group.map((row) => valueOf(row, metric)).filter(Number.isFinite);
      const sorted = Float64Array.from(values).sort();
      const [median, max] = [quantile(sorted, 0.5), quantile(sorted, 1)];
      return { dataset, perturbation, method, metric, failed, ...estimate(values), median, max };
    });
  });
}

function compareMethods(later: StudyRow[], earlier: StudyRow[], metrics: string[]): StudyComparison[] {
  const { dataset, perturbation, method } = later[0];
  const partners = new Map(earlier.map((row) => [row.replicate, row]));
  return metrics.flatMap((metric) => {
    const differences = later
      .map((row) => {
        const partner = partners.get(row.replicate);
        return partner ? valueOf(row, metric) - valueOf(partner, metric) : NaN;
      })
      .filter(Number.isFinite);
    if (differences.length === 0) return [];
    return {
      dataset,
      perturbation,
      method,
      versus: earlier[0].method,
      metric,
      ...estimate(differences),
      better: differences.filter((difference) => difference < 0).length,
      worse: differences.filter((difference) => difference > 0).length,
    };
  });
}

/** Every pair of methods under each condition, over the replicates in which both gave a value. */
export async function comparePairs(rows: StudyRow[], metrics: string[]): Promise<StudyComparison[]> {
  const pairs = groupBy(rows, (row) => [row.dataset, row.perturbation]).flatMap((condition) => {
    const methods = groupBy(condition, groupOf);
    return methods.flatMap((earlier, at) => methods.slice(at + 1).map((later) => [later, earlier]));
  });
  return (
    await mapYielding(pairs, undefined, ([later, earlier]) => compareMethods(later, earlier, metrics))
  ).flat();
}
