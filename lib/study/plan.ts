import { z } from 'zod';
import { count } from '../core/options.js';
import { range } from '../core/vectors.js';
import { datasetSchema, invalid, methodSchema, perturbationSchema, timeLimitSchema } from './definition.js';
import type { Definition } from './definition.js';
import { canonical, digestOf, seedOf } from './digest.js';

const MOST_CELLS = 1_000_000;
const named = { name: z.string() };

/** One method on one replicate of one perturbed data set: all that is needed to run it, as plain data. */
export const cellSchema = z.strictObject({
  /** The package's. */
  version: z.string(),
  seed: z.int(),
  dataset: datasetSchema.extend(named),
  perturbation: perturbationSchema.extend(named),
  method: methodSchema.extend(named),
  metrics: z.array(z.string()),
  /** The digest of the data, if they come from files. */
  source: z.string().optional(),
  /** The digests of the users' modules that it needs; never their paths. */
  code: z.array(z.string()),
  /** Of everything above. A stored result counts only while this stays the same. */
  fingerprint: z.string(),
  replicate: count,
  timeLimit: timeLimitSchema,
});
export type Cell = z.output<typeof cellSchema>;
export type Recipe = Omit<Cell, 'replicate' | 'timeLimit'>;

/** What results depend on besides the definition. */
export interface Provenance {
  version: string;
  /** The digests of the data sets that come from files, by name. */
  sources: Map<string, string>;
  codeOf: (recipe: Pick<Cell, 'dataset' | 'method' | 'metrics'>) => string[];
}

export function planRecipes(definition: Definition, { version, sources, codeOf }: Provenance): Recipe[] {
  const { seed, metrics } = definition;
  return definition.datasets.flatMap((dataset) =>
    definition.perturbations.flatMap((perturbation) =>
      definition.methods.flatMap(({ datasets, ...method }) => {
        if (datasets && !datasets.includes(dataset.name)) return [];
        const [source, code] = [sources.get(dataset.name), codeOf({ dataset, method, metrics })];
        const recipe = { version, seed, dataset, perturbation, method, metrics, source, code };
        return { ...recipe, fingerprint: digestOf(canonical(recipe)) };
      }),
    ),
  );
}

/** Cells that share their data follow each other, so that a process seldom simulates the same data twice. */
export function planCells(recipes: Recipe[], { replicates, timeLimit }: Definition): Cell[] {
  const total = recipes.length * replicates;
  if (total > MOST_CELLS)
    throw invalid(`${total} cells are too many. Split the study into parts of at most ${MOST_CELLS}.`);
  return range(replicates).flatMap((at) =>
    recipes.map((recipe) => ({ ...recipe, replicate: at + 1, timeLimit })),
  );
}

export function keyOf({ fingerprint, replicate }: { fingerprint: string; replicate: number }): string {
  return `${fingerprint}-${replicate}`;
}

/** All methods and perturbations of a replicate share the seed of its data, which pairs their results. */
export function seedsOf({ seed, dataset, perturbation, method, replicate }: Cell) {
  return {
    data: seedOf(seed, 'data', dataset.seedGroup ?? dataset.name, replicate),
    perturbation: seedOf(seed, 'perturbation', dataset.name, replicate),
    method: seedOf(seed, 'method', dataset.name, perturbation.name, method.name, replicate),
  };
}
