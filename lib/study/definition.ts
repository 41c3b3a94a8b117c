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
  /** Default: the design's name, or the first file's. */
  name: name.optional(),
  /** A design of `simulate`, 'pesticides', or a generator from one of `modules`; with its `options`. */
  simulate: name.optional(),
  options: freeOptions.optional(),
  /** Or a file, a folder or a list of runs, with the options of `read` and the files that hold the truth. */
  files: z.union([name, z.array(name).min(1)]).optional(),
  read: freeOptions.optional(),
  spectra: name.optional(),
  concentrations: name.optional(),
  areas: name.optional(),
  kind: z.literal('image').optional(),
  /** Runs x components, for the methods that are `given` it. */
  presence: z.array(z.array(z.number())).optional(),
  /** The components' names. */
  labels: z.array(name).optional(),
  /** The components that the metrics count, from 0. Default: all. */
  scored: z.array(index).min(1).optional(),
  /** 'both' pairs components by their concentrations too, for spectra that are nearly alike. */
  matchBy: z.enum(['spectra', 'both']).optional(),
  /** Two ranges of the channel axis, for the band metrics. */
  bands: z.tuple([band, band]).optional(),
  /** Data sets of one group get the same seeds. Default: a group of its own. */
  seedGroup: name.optional(),
});

/** Applied in this order. Heights are shares of the mean of the rows' maxima. */
export const perturbationSchema = z.strictObject({
  /** Default: its settings, spelt out. */
  name: name.optional(),
  /** The standard deviation of each run's shift, in rows. */
  retentionShift: size.optional(),
  /** Each run's peaks get an exponential tail, whose time constant is up to this many rows. */
  peakShape: size.optional(),
  /** A random third of the rows moves up by this many channels, and a third down. */
  spectralShift: size.optional(),
  /** The greatest height of a smooth background, different in each run. */
  baseline: size.optional(),
  /** The standard deviation of noise as a share of each value. */
  proportionalNoise: size.optional(),
  /** Noise that grows as the root of the value: its standard deviation at the height 1. */
  shotNoise: size.optional(),
  /** The standard deviation of white noise. */
  noise: size.optional(),
  /** The share of cells that get a spike, of 1 to 3 times the height 1. */
  outliers: share.optional(),
  /** The share of cells that become NaN. */
  missing: share.optional(),
});

export const methodSchema = z.strictObject({
  /** Default: `method`. */
  name: name.optional(),
  /** A function of the library, or one from `modules`. */
  method: name,
  /** `components` defaults to the true number; 'auto' has it estimated. `seed` defaults to the cell's. */
  options: freeOptions.optional(),
  /** Another method, run first, whose spectra are this one's `start`. */
  startFrom: z.strictObject({ method: name, options: freeOptions.optional() }).optional(),
  /** What the method is told of the truth. */
  given: z.array(z.enum(['presence', 'selectivity', 'uncertainty'])).optional(),
  /** The data sets to run it on. Default: all. */
  datasets: z.array(name).min(1).optional(),
});

const margin = { absolute: size.optional(), relative: size.optional() };
export const tolerancesSchema = z.strictObject({
  /** A metric may rise by `absolute` plus `relative` times its earlier value. */
  ...margin,
  metrics: z.record(z.string(), z.strictObject(margin)).optional(),
  /** The factor by which relative times may grow; false leaves them unchecked. */
  time: z.union([z.number().min(1), z.literal(false)]).optional(),
  /** A growth of fewer reference kernels than this is noise. */
  timeFloor: size.optional(),
});

export const timeLimitSchema = z.number().gt(0).max(2e6);

const definitionSchema = z.strictObject({
  name: name.default('study'),
  description: z.string().optional(),
  /** Fixes every random choice. */
  seed: seedOption,
  replicates: count.default(10),
  datasets: z.array(datasetSchema).min(1),
  perturbations: z.array(perturbationSchema).min(1).default([{}]),
  methods: z.array(methodSchema).min(1),
  metrics: z.array(name).min(1).default(['spectra', 'worstSpectrum', 'concentrations', 'lackOfFit']),
  /** Files that export `methods`, `generators` or `metrics`. */
  modules: z.array(name).default([]),
  /** Seconds after which a cell is stopped and counts as failed. */
  timeLimit: timeLimitSchema.default(3600),
  tolerances: tolerancesSchema.default({}),
});

export type StudyDefinition = z.input<typeof definitionSchema>;
export type StudyTolerances = z.output<typeof tolerancesSchema>;
type Named<Schema extends z.ZodType> = z.output<Schema> & { name: string };
export type DatasetSpec = Named<typeof datasetSchema>;
export type PerturbationSpec = Named<typeof perturbationSchema>;
export type MethodSpec = Named<typeof methodSchema>;

/** With every default and name filled in. */
export interface Definition extends z.output<typeof definitionSchema> {
  datasets: DatasetSpec[];
  perturbations: PerturbationSpec[];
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
