import { z } from 'zod';
import { describeValue } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { checkOptions, count, index, seedOption } from '../core/options.js';

const name = z.string().min(1, { error: 'a name' });
const size = z.number().min(0);
const share = size.lt(1);
const freeOptions = z.record(z.string(), z.unknown(), { error: 'an object' });
const band = z.tuple([z.number(), z.number()]);

export const datasetSchema = z.strictObject({
  /** The data set's name in the results. Default: the design's name, or the first file's. */
  name: name.optional(),
  /**
   * What makes the data: a design of `simulate`, 'pesticides', or a generator from one of `modules`. Give this or
   * `files`.
   */
  simulate: name.optional(),
  /** The options of the design or generator that `simulate` names. */
  options: freeOptions.optional(),
  /**
   * The data as a file, a folder or a list of runs. Replicates then differ only in their perturbations and starts.
   */
  files: z.union([name, z.array(name).min(1)]).optional(),
  /** The options with which `read` opens `files`. */
  read: freeOptions.optional(),
  /** The file of the true spectra, either way round. It is needed with `files`. */
  spectra: name.optional(),
  /** The file of the true concentration profiles, either way round. */
  concentrations: name.optional(),
  /** The file of the true areas in each run, either way round. */
  areas: name.optional(),
  /** Says that the data are an image, and not a stack of runs. */
  kind: z.literal('image').optional(),
  /** Which components each run holds, for the methods that are `given` it: runs x components. */
  presence: z.array(z.array(z.number())).optional(),
  /** The components' names. */
  labels: z.array(name).optional(),
  /** The components that the metrics count, from 0. Default: all. */
  scored: z.array(index).min(1).optional(),
  /**
   * How fitted components are paired with the true ones. 'both' uses their concentrations too, for spectra that
   * are nearly alike. Default: 'spectra'.
   */
  matchBy: z.enum(['spectra', 'both']).optional(),
  /**
   * Two ranges of the channel axis, for the metrics firstBand, secondBand and bandRatio.
   * @unit axis units
   */
  bands: z.tuple([band, band]).optional(),
  /** Data sets with the same name here are simulated from the same seeds. Default: a group of its own. */
  seedGroup: name.optional(),
});

export const perturbationSchema = z.strictObject({
  /** The perturbation's name in the results. Default: its settings, spelt out. */
  name: name.optional(),
  /**
   * The standard deviation of a random shift of each run. The truth moves with it.
   * @unit rows
   */
  retentionShift: size.optional(),
  /**
   * Gives each run's peaks, and the truth, an exponential tail with a time constant of up to this.
   * @unit rows
   */
  peakShape: size.optional(),
  /**
   * Moves a random third of the spectra up by this much, and a third down. Fractions are interpolated.
   * @unit channels
   */
  spectralShift: size.optional(),
  /** The greatest height of a smooth background that differs in each run, as a share of the mean row maximum. */
  baseline: size.optional(),
  /** The standard deviation of normal noise, as a share of each value. */
  proportionalNoise: size.optional(),
  /**
   * Normal noise that grows as the root of the value: its standard deviation at the mean row maximum, as a share
   * of that.
   */
  shotNoise: size.optional(),
  /** The standard deviation of white noise, as a share of the mean row maximum. */
  noise: size.optional(),
  /** The share of values that get a spike, of 1 to 3 times the mean row maximum. */
  outliers: share.optional(),
  /** The share of values that become NaN. */
  missing: share.optional(),
});

const earlierCall = z.strictObject({
  /** The name of the method that runs first. */
  method: name,
  /** The options of the method that runs first. */
  options: freeOptions.optional(),
});

export const methodSchema = z.strictObject({
  /** The method's name in the results. Default: `method`. */
  name: name.optional(),
  /** The name of a function of the library, or of one from `modules`. */
  method: name,
  /**
   * The method's options. `components` defaults to the true number, and 'auto' asks `estimateRank`; `seed`
   * defaults to the cell's.
   */
  options: freeOptions.optional(),
  /** Corrections of the data, such as `baseline` or `align`, made in this order before the method and not timed. */
  prepare: z.array(earlierCall).optional(),
  /** Another method, run first. Its spectra are this one's `start`, or its result is the fit that this one examines. */
  startFrom: earlierCall.optional(),
  /**
   * What the method is told, where the data set knows it: the 'presence' of components in runs, the 'uncertainty'
   * of the added noise, and the 'selectivity' of rows that hold one component.
   */
  given: z.array(z.enum(['presence', 'selectivity', 'uncertainty'])).optional(),
  /** The names of the data sets to run the method on. Default: all. */
  datasets: z.array(name).min(1).optional(),
});

const margin = {
  /** How far a cell's metric may rise above the baseline, besides the `relative` margin. Default: 0.001. */
  absolute: size.optional(),
  /**
   * The share of its value in the baseline by which a cell's metric may rise, besides the `absolute` margin.
   * Default: 0.05.
   */
  relative: size.optional(),
};
export const tolerancesSchema = z.strictObject({
  ...margin,
  /** Other margins for single metrics, by name. */
  metrics: z.record(z.string(), z.strictObject(margin)).optional(),
  /**
   * The factor by which a method's time, in reference kernels, may grow; false leaves times unchecked. Default:
   * 1.5.
   */
  time: z.union([z.number().min(1), z.literal(false)]).optional(),
  /**
   * The growth of a method's time that always passes, as noise. Default: 20.
   * @unit reference kernels
   */
  timeFloor: size.optional(),
});

export const timeLimitSchema = z.number().gt(0).max(2e6);

const definitionSchema = z.strictObject({
  /** The study's name, for its report. */
  name: name.default('study'),
  /** What the study is about, for its report. */
  description: z.string().optional(),
  /** Fixes every random choice. */
  seed: seedOption,
  /** How many times each method runs on each perturbed data set, each time with other seeds. */
  replicates: count.default(10),
  /** The data with a known truth, simulated or from files. */
  datasets: z.array(datasetSchema).min(1),
  /**
   * The ways of spoiling the data, each tried on every data set. An entry may combine several effects; an empty
   * one leaves the data as they are.
   */
  perturbations: z.array(perturbationSchema).min(1).default([{}]),
  /** The methods to compare, each with its options. */
  methods: z.array(methodSchema).min(1),
  /** The names of the metrics that score each cell: built-in ones, or those from `modules`. */
  metrics: z.array(name).min(1).default(['spectra', 'worstSpectrum', 'concentrations', 'lackOfFit']),
  /**
   * Your own JavaScript files that export `methods`, `generators` or `metrics`. Paths are relative to the
   * definition's file.
   */
  modules: z.array(name).default([]),
  /**
   * The time after which a cell is stopped and counts as failed.
   * @unit seconds
   */
  timeLimit: timeLimitSchema.default(3600),
  /** How much worse than a baseline run the results may be. */
  tolerances: tolerancesSchema.default({}),
});

export type StudyDefinition = z.input<typeof definitionSchema>;
export type StudyTolerances = z.output<typeof tolerancesSchema>;
type Named<Schema extends z.ZodType> = z.output<Schema> & {
  /** Its name in the results. */
  name: string;
};
export type DatasetSpec = Named<typeof datasetSchema>;
export type PerturbationSpec = Named<typeof perturbationSchema>;
export type MethodSpec = Named<typeof methodSchema>;

/** With every default and name filled in. */
export interface Definition extends z.output<typeof definitionSchema> {
  /** The data sets, each with its name. */
  datasets: DatasetSpec[];
  /** The perturbations, each with its name. */
  perturbations: PerturbationSpec[];
  /** The methods, each with its name. */
  methods: MethodSpec[];
}

export function invalid(problem: string): CurveresError {
  return new CurveresError('INVALID_OPTION', `study: ${problem}`);
}

const DEEPEST = 32;

/** A copy that JSON keeps exactly, so that what is stored and sent is what was asked for. */
function toPlain(value: unknown, path: string, depth = 0): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value))
    return value;
  if (typeof value === 'object' && depth < DEEPEST) {
    if (Array.isArray(value) || ArrayBuffer.isView(value))
      return Array.from(value as unknown[], (item, at) => toPlain(item, `${path}[${at}]`, depth + 1));
    if (Object.prototype.toString.call(value) === '[object Object]') {
      const fields = Object.entries(value).filter(([, field]) => field !== undefined);
      return Object.fromEntries(
        fields.map(([key, field]) => [key, toPlain(field, `${path}.${key}`, depth + 1)]),
      );
    }
  }
  throw invalid(
    `${path} is ${describeValue(value)}, which JSON cannot hold. Put such things in a method of your own, under modules.`,
  );
}

function nameDataset(dataset: z.output<typeof datasetSchema>, at: number): DatasetSpec {
  const { simulate, files } = dataset;
  const source = simulate ?? [files].flat()[0];
  if (source === undefined || (simulate && files))
    throw invalid(`datasets[${at}] needs either simulate or files. Give one of them.`);
  if (files && !dataset.spectra)
    throw invalid(
      `datasets[${at}] has no truth to score against. Name a file of pure spectra under spectra.`,
    );
  const foreign = simulate
    ? (['read', 'spectra', 'concentrations', 'areas'] as const)
    : (['options'] as const);
  const stray = foreign.find((key) => key in dataset);
  if (stray) throw invalid(`datasets[${at}].${stray} goes with ${simulate ? 'files' : 'simulate'}. Drop it.`);
  return { ...dataset, name: dataset.name ?? source };
}

function namePerturbation(perturbation: z.output<typeof perturbationSchema>): PerturbationSpec {
  const spelt = Object.entries(perturbation).map((setting) => setting.join(' '));
  return { ...perturbation, name: perturbation.name ?? (spelt.join(' + ') || 'unperturbed') };
}

function requireDistinct(list: string, names: string[]): void {
  const twice = names.find((entry, at) => names.indexOf(entry) < at);
  if (twice) throw invalid(`two of the ${list} are called ${describeValue(twice)}. Give each its own name.`);
}

export function checkDefinition(given: unknown): Definition {
  const checked = checkOptions('study', definitionSchema, toPlain(given ?? {}, 'definition'));
  const definition = {
    ...checked,
    datasets: checked.datasets.map(nameDataset),
    perturbations: checked.perturbations.map(namePerturbation),
    methods: checked.methods.map((method) => ({ ...method, name: method.name ?? method.method })),
  };
  for (const list of ['datasets', 'perturbations', 'methods'] as const)
    requireDistinct(list, namesOf(definition[list]));
  requireDistinct('metrics', definition.metrics);
  const known = namesOf(definition.datasets);
  for (const method of definition.methods) {
    const unknown = method.datasets?.find((dataset) => !known.includes(dataset));
    if (unknown) {
      throw invalid(
        `${method.name} names the data set ${describeValue(unknown)}. The data sets are: ${known.join(', ')}.`,
      );
    }
  }
  return definition;
}

export function namesOf(list: readonly { name: string }[]): string[] {
  return list.map((entry) => entry.name);
}
