import { z } from 'zod';
import { seedsOf, type Cell } from './plan.js';

/** JSON holds NaN as null. */
const figure = z.union([z.number(), z.nan(), z.null().transform(() => NaN)]);

export const outcomeSchema = z.object({
  /** Each metric's value; NaN where the data set or the method gives nothing to measure. */
  values: z.record(z.string(), figure),
  /** The metrics of each scored component. */
  components: z.array(
    z.object({
      /** The name of the true component. */
      name: z.string(),
      /** This component's value of each metric that is measured by component. */
      values: z.record(z.string(), figure),
    }),
  ),
  /**
   * The time of the fit alone.
   * @unit seconds
   */
  seconds: figure,
  /**
   * The time of the reference kernel, a fixed loop, in the same process.
   * @unit seconds
   */
  kernelSeconds: figure,
  /** Why the cell failed, if it did. */
  error: z.string().optional(),
});
export type Outcome = z.output<typeof outcomeSchema>;

export const rowSchema = z.object({
  /** The name of the data set. */
  dataset: z.string(),
  /** The name of the perturbation. */
  perturbation: z.string(),
  /** The name of the method. */
  method: z.string(),
  /** The cell's replicate, counted from 1. */
  replicate: z.int(),
  /** The seed from which the data were simulated. */
  dataSeed: z.int(),
  /** The seed that the method was given. */
  seed: z.int(),
  /** A digest of the settings, data and code behind the cell. A stored result counts only while it stays the same. */
  fingerprint: z.string(),
  ...outcomeSchema.shape,
});
/** The result of one cell. */
export type StudyRow = z.output<typeof rowSchema>;
export type Group = Pick<StudyRow, 'dataset' | 'perturbation' | 'method'>;
type Place = Group & { replicate: number };

export function failure(error: string): Outcome {
  return { values: {}, components: [], seconds: NaN, kernelSeconds: NaN, error };
}

/** Where a cell stands in its study, whatever its settings. */
export function placeOf({ dataset, perturbation, method, replicate }: Cell): Place {
  return { dataset: dataset.name, perturbation: perturbation.name, method: method.name, replicate };
}

export function toRow(cell: Cell, outcome: Outcome): StudyRow {
  const seeds = seedsOf(cell);
  return {
    ...placeOf(cell),
    dataSeed: seeds.data,
    seed: seeds.method,
    fingerprint: cell.fingerprint,
    ...outcome,
  };
}

/** The metric 'time' is the fit's time over the reference kernel's. */
export function valueOf(row: StudyRow, metric: string): number {
  if (metric === 'time') return row.seconds / row.kernelSeconds;
  return Object.hasOwn(row.values, metric) ? row.values[metric] : NaN;
}

export function groupBy<Item>(items: readonly Item[], identify: (item: Item) => unknown[]): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = JSON.stringify(identify(item));
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

export const groupOf = ({ dataset, perturbation, method }: Group) => [dataset, perturbation, method];
export const identityOf = (row: Place) => JSON.stringify([...groupOf(row), row.replicate]);
