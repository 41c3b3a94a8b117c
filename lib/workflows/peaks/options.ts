import { z } from 'zod';
import {
  arrayOption,
  count,
  executionOptions,
  functionOption,
  index,
  seedOption,
  type Progress,
} from '../../core/options.js';
import { warpOptions, type WarpSettings } from '../../preprocess/align/warping.js';
import { baselineMethodOptions } from '../../preprocess/baseline/baseline.js';

export const INTERVAL_MODELS = ['mcr-als', 'trilinear', 'parafac2'] as const;
export type IntervalModel = (typeof INTERVAL_MODELS)[number];

export type PeaksStage = 'baseline' | 'alignment' | 'intervals';
export interface PeaksProgress extends Progress {
  /**
   * The step that is under way. `iteration` counts its runs or intervals, and `value` is the share of the whole that
   * is done.
   */
  stage: PeaksStage;
}

const choices = {
  /** How many components to fit in an interval, baseline ones included; 0 leaves it out. Default: chosen for each. */
  components: index.max(40).optional(),
  /**
   * The model of an interval: 'trilinear' with shifts, 'parafac2', or 'mcr-als' with unimodal profiles. Default:
   * 'trilinear' if it fits as well as free profiles do.
   */
  model: z.enum(INTERVAL_MODELS).optional(),
};
export type Choices = z.output<z.ZodObject<typeof choices>>;

const givenInterval = z.strictObject({
  /**
   * The time at which the interval begins.
   * @unit axis units
   */
  from: z.number(),
  /**
   * The time at which the interval ends.
   * @unit axis units
   */
  to: z.number(),
  ...choices,
});

const override = z.strictObject({
  /**
   * Any time within the interval.
   * @unit axis units
   */
  at: z.number(),
  ...choices,
});

const warpMethod = {
  /** How time is warped, as in `align`. Default: by the peaks whose spectra agree, or 'cow' if it is given its options. */
  method: warpOptions.method.unwrap().optional(),
};

export const libraryOption = z
  .array(
    z.object({
      /** The name of the compound. */
      name: z.string(),
      /** The mass or wavelength of each value. Without it, `y` has a value for each channel of the data. */
      x: z.array(z.number()).optional(),
      /** The unit of `x`, which is converted to that of the data's channels. */
      unit: z.string().optional(),
      /** The name of each value's channel, by which it is paired with labelled data. */
      labels: z.array(z.string()).optional(),
      /** The intensities. */
      y: arrayOption,
      /** Whether it is a list of mass peaks, with nothing between them. Default: false, for a curve. */
      sticks: z.boolean().optional(),
      /** Its linear retention index. */
      retentionIndex: z.number().optional(),
    }),
  )
  .min(1);

export const peaksOptions = z.strictObject({
  /**
   * A typical peak's width at half height, from which every other length follows. Default: measured on the total
   * signal.
   * @unit axis units
   * @placeholder width
   */
  peakWidth: z.number().gt(0).optional(),
  /**
   * How baselines are taken off: the options of `baseline`, or false to leave them. Default: a smooth background
   * through the stretches without peaks, which keeps the spectra intact.
   * @placeholder method
   */
  baseline: z.union([z.literal(false), z.strictObject(baselineMethodOptions)]).optional(),
  /**
   * How the runs are aligned: the options of `align`, or false to leave them. The warps only place the intervals.
   * Default, also with `maxShift` alone: by the peaks whose spectra agree.
   * @placeholder method
   */
  align: z.union([z.literal(false), z.strictObject({ ...warpOptions, ...warpMethod })]).optional(),
  /**
   * The run whose times the others are matched to, counted from 0. Default: the one with the most peaks, among
   * those that are whole.
   * @placeholder run
   */
  reference: index.optional(),
  /** The only intervals to fit. Default: every stretch with signal, cut at quiet points. */
  intervals: z.array(givenInterval).min(1).optional(),
  /**
   * The length beyond which a stretch is cut at a low point, and fitted in windows that overlap. Default: 12 peak
   * widths.
   * @unit axis units
   * @placeholder width
   */
  maxIntervalWidth: z.number().gt(0).optional(),
  ...choices,
  /** The number of components or the model for single intervals, each named by a time within it. */
  overrides: z.array(override).default([]),
  /** The most components tried in an interval. */
  maxComponents: count.max(40).default(24),
  /**
   * The least height of a compound in its best run, over the noise.
   * @placeholder ratio
   */
  signalToNoise: z.number().min(0).default(5),
  /**
   * The least area of a compound in its best run. Smaller ones are listed in `omitted`.
   * @placeholder area
   */
  minArea: z.number().min(0).default(0),
  /**
   * The least area of a compound in its best run, as a share of the largest in the table.
   * @placeholder fraction
   */
  minRelativeArea: z.number().min(0).max(1).default(0),
  /** Puts solvent fronts, what a gradient leaves and bleed among the compounds, with a reason in their verdicts. */
  keepBackground: z.boolean().default(false),
  /** Joins the parts of a compound on both sides of a boundary, and those that drift has put apart in different runs. */
  merge: z.boolean().default(true),
  /** Measures how far each compound could move among answers that fit equally well, in intervals of up to six components. */
  ambiguity: z.boolean().default(true),
  /**
   * Named spectra to match the compounds with, as `readLibrary` gives them.
   * @placeholder file
   */
  library: libraryOption.optional(),
  /**
   * The least score of a match in the library.
   * @placeholder fraction
   */
  minScore: z.number().min(0).max(1).default(0.8),
  /** The cap on the iterations of each fit. */
  maxIterations: count.max(1e8).default(300),
  /**
   * The relative change of a fit in one iteration that counts as convergence.
   * @placeholder fraction
   */
  tolerance: z.number().min(0).lt(1).default(1e-5),
  /** Fixes every random choice. */
  seed: seedOption,
  /** Called after each run or interval of each stage. */
  onProgress: functionOption<(progress: PeaksProgress) => void>().optional(),
  ...executionOptions,
});
export type PeaksOptions = z.input<typeof peaksOptions>;
export type Settings = z.output<typeof peaksOptions>;

/** The method of `align` that the options ask for, if any. */
export function warpMethodOf({ align }: Settings): WarpSettings | undefined {
  if (!align) return undefined;
  const isAsked = Object.entries(align).some(([name, value]) => name !== 'maxShift' && value !== undefined);
  return isAsked ? { ...align, method: align.method ?? 'cow' } : undefined;
}
