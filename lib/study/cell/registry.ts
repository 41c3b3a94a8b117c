import { readFile } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { describeValue } from '../../core/describe.js';
import { CurveresError, messageOf } from '../../core/errors.js';
import { DESIGN_NAMES, simulate } from '../../simulate/designs.js';
import { invalid } from '../definition.js';
import { digestOf } from '../digest.js';
import { pesticides } from '../papers/pesticides.js';
import type { Cell } from '../plan.js';
import { varied } from '../sweep/varied.js';
import { libraryMethods, preparation } from './library-methods.js';
import { ownMethod, type StudyFit, type StudyMethod } from './methods.js';
import { METRICS, type Metric, type StudyMetric } from './metrics.js';
import type { StudyProblem } from './problem.js';

/** Gets its options from the definition, with `seed` filled in. */
export type StudyGenerator = (
  options: Record<string, unknown> & {
    /** The seed of this replicate. */
    seed: number;
  },
) => StudyProblem | Promise<StudyProblem>;

/** What a module of your own may export. */
export interface StudyModule {
  /** Your methods, by the names that a definition uses. */
  methods?: Record<string, StudyMethod>;
  /** Your problems, by the names that `simulate` takes in a definition. */
  generators?: Record<string, StudyGenerator>;
  /** Your metrics, by name. */
  metrics?: Record<string, StudyMetric>;
}

const GENERATORS: Record<string, StudyGenerator> = {
  ...Object.fromEntries(
    DESIGN_NAMES.map((name): [string, StudyGenerator] => [name, (options) => simulate(name, options)]),
  ),
  pesticides,
  varied,
};

/** Columns of the tables, which a metric must not be called. */
const RESERVED = ['dataset', 'perturbation', 'method', 'replicate', 'dataSeed', 'seed', 'error', 'time'];

class Catalogue<Entry> {
  private readonly entries: Map<string, { entry: Entry; digest?: string }>;

  constructor(
    private readonly kind: string,
    builtIn: Record<string, Entry>,
  ) {
    this.entries = new Map(Object.entries(builtIn).map(([name, entry]) => [name, { entry }]));
  }

  /** Yours takes the place of a built-in one of that name, so that a later release cannot break your study. */
  add(name: string, entry: Entry, digest: string): void {
    if (this.entries.get(name)?.digest || (this.kind === 'metric' && RESERVED.includes(name)))
      throw invalid(`the name of the ${this.kind} ${describeValue(name)} is taken. Export it under another.`);
    this.entries.set(name, { entry, digest });
  }

  /** With the digest of the user's module that it comes from, if any. */
  find(name: string): { entry: Entry; digest?: string } {
    const found = this.entries.get(name);
    if (found) return found;
    throw invalid(
      `there is no ${this.kind} ${describeValue(name)}. The ${this.kind}s are: ` +
        `${[...this.entries.keys()].join(', ')}. Add your own under modules, or with --module.`,
    );
  }
}

async function importModule(path: string): Promise<{ exported: StudyModule; digest: string }> {
  try {
    const digest = digestOf(await readFile(path));
    // The query makes a process that runs several studies see an edited file.
    const loaded = (await import(`${pathToFileURL(path).href}?${digest}`)) as StudyModule & {
      default?: StudyModule;
    };
    return { exported: { ...loaded.default, ...loaded }, digest };
  } catch (error) {
    throw new CurveresError(
      'FILE_UNREADABLE',
      `Cannot load the module ${path}: ${messageOf(error)}. Check its path and that Node runs it.`,
      { cause: error },
    );
  }
}

/** Everything that a definition or a job can name. Names are looked up here and never lead to a file. */
export class Registry {
  readonly methods = new Catalogue('method', libraryMethods());
  readonly generators = new Catalogue('generator', GENERATORS);
  readonly metrics = new Catalogue<Metric>('metric', METRICS);
  readonly digests: string[] = [];

  static async load(modules: readonly string[]): Promise<Registry> {
    const registry = new Registry();
    for (const path of modules) registry.include(path, await importModule(path));
    return registry;
  }

  private include(path: string, { exported, digest }: { exported: StudyModule; digest: string }): void {
    if (this.digests.includes(digest)) return;
    this.digests.push(digest);
    const { methods = {}, generators = {}, metrics = {} } = exported;
    const all = [methods, generators, metrics].flatMap((list): unknown[] => Object.values(list));
    if (all.length === 0 || all.some((entry) => typeof entry !== 'function'))
      throw invalid(`${path} must export methods, generators or metrics, each an object of functions.`);
    for (const [name, method] of Object.entries(methods)) this.methods.add(name, ownMethod(method), digest);
    for (const [name, generator] of Object.entries(generators)) this.generators.add(name, generator, digest);
    for (const [name, metric] of Object.entries(metrics)) {
      const whole: Metric['whole'] = (_, { fit, problem }) =>
        metric(fit as StudyFit, structuredClone(problem));
      this.metrics.add(name, { meaning: name, loss: true, whole }, digest);
    }
  }

  /** The digests of the modules that a cell needs. An unknown name is refused. */
  readonly codeOf = ({
    dataset,
    method,
    metrics,
  }: Pick<Cell, 'dataset' | 'method' | 'metrics'>): string[] => {
    for (const step of method.prepare ?? []) preparation(step.method);
    const used = [
      this.methods.find(method.method),
      ...(method.startFrom ? [this.methods.find(method.startFrom.method)] : []),
      ...(dataset.simulate ? [this.generators.find(dataset.simulate)] : []),
      ...metrics.map((name) => this.metrics.find(name)),
    ];
    return [...new Set(used.flatMap(({ digest }) => digest ?? []))];
  };
}
