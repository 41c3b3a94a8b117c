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
import { warpOptions } from '../../preprocess/align/warping.js';
import { baselineMethodOptions } from '../../preprocess/baseline/baseline.js';

export const INTERVAL_MODELS = ['mcr-als', 'trilinear', 'parafac2'] as const;
export type IntervalModel = (typeof INTERVAL_MODELS)[number];

export type PeaksStage = 'baseline' | 'alignment' | 'intervals';
/** `iteration` counts the runs or intervals of the stage; `value` is the share of the whole that is done. */
export interface PeaksProgress extends Progress {
  stage: PeaksStage;
}

const choices = {
  /** The components to fit, baseline ones included; 0 leaves the interval out. Default: chosen. */
  components: index.max(40).optional(),
  /** Default: the strictest that fits as well as free profiles do. */
  model: z.enum(INTERVAL_MODELS).optional(),
};
export type Choices = z.output<z.ZodObject<typeof choices>>;

export const libraryOption = z
  .array(
    z.object({
      name: z.string(),
      x: z.array(z.number()).optional(),
      y: arrayOption,
      sticks: z.boolean().optional(),
    }),
  )
  .min(1);

/** Times are those of the reference run, in the units of its row axis, or in scans from 0 without one. */
export const peaksOptions = z.strictObject({
  /** A typical peak's width at half height. Default: measured. */
  peakWidth: z.number().gt(0).optional(),
  /** False, or the options of `baseline`. Default: a smooth curve through each channel's stretches without peaks. */
  baseline: z.union([z.literal(false), z.strictObject(baselineMethodOptions)]).optional(),
  /** False, or the options of `align`. Default: COW. */
  align: z.union([z.literal(false), z.strictObject(warpOptions)]).optional(),
  /** The run whose times the others are matched to, from 0. Default: the one most like them. */
  reference: index.optional(),
  /** The only intervals to fit. Default: every stretch with signal, cut at quiet points. */
  intervals: z
    .array(z.strictObject({ from: z.number(), to: z.number(), ...choices }))
    .min(1)
    .optional(),
  /** The length beyond which a stretch is cut at its deepest valley. Default: 12 peak widths. */
  maxIntervalWidth: z.number().gt(0).optional(),
  /** For every interval. */
  ...choices,
  /** For the interval that holds the time `at`. */
  overrides: z.array(z.strictObject({ at: z.number(), ...choices })).default([]),
  /** The most components tried in an interval. */
  maxComponents: count.max(40).default(10),
  /** The least height of a compound in its best run, over the noise. */
  signalToNoise: z.number().min(0).default(5),
  /** Joins the parts of a compound on both sides of a boundary. */
  merge: z.boolean().default(true),
  /** Measures how far each compound could move among answers that fit equally well. */
  ambiguity: z.boolean().default(true),
  /** Spectra to match, as `readLibrary` gives them. */
  library: libraryOption.optional(),
  /** The least score of a match. */
  minScore: z.number().min(0).max(1).default(0.8),
  /** For each fit. */
  maxIterations: count.max(1e8).default(300),
  tolerance: z.number().min(0).lt(1).default(1e-5),
  /** Fixes every random choice. */
  seed: seedOption,
  onProgress: functionOption<(progress: PeaksProgress) => void>().optional(),
  ...executionOptions,
});
export type PeaksOptions = z.input<typeof peaksOptions>;
export type Settings = z.output<typeof peaksOptions>;
