import { z } from 'zod';
import type { ArrayInput, NdArray } from '../core/array.js';
import type { MaskInput } from '../core/image.js';
import { arrayOption, count, functionOption, index } from '../core/options.js';
import { normalizeAlias } from '../core/spellings.js';

/** True for every component, or a list of them, counted from 0. */
const selection = z.union([z.boolean(), z.array(index)], { error: 'true, false or a list of components' });
export type Selection = z.output<typeof selection>;

/** Positions are counted within this run (of concentrations) or detector (of spectra), or else across all. */
const within = { run: index.optional(), detector: index.optional() };
/** From `start` up to but not including `end`, as in `slice`. Default: to either end. */
const stretch = { ...within, start: index.optional(), end: count.optional() };
export type Stretch = z.output<z.ZodObject<typeof stretch>>;

const normalisation = z.union([z.enum(['length', 'area', 'max', 'mean']), z.literal(false)]);

const region = z.strictObject({ component: index, ...stretch });

/** Gets the profiles in the shape that the result has. Returns new ones, or changes them in place. */
export type ConstraintFunction = ((profiles: NdArray) => ArrayInput) | ((profiles: NdArray) => void);

export const sideConstraints = z.strictObject({
  /** Default: true. */
  nonNegative: selection.optional(),
  /** 'nnls' (default) is exact. The others solve freely, then set negatives to 0 or to the mean background. */
  nonNegativeMethod: z.enum(['nnls', 'clip', 'mean-background']).optional(),
  /** One maximum within each run. */
  unimodal: selection.optional(),
  /** 'least-squares' (default) is exact. The others cut a second peak to 0, or level it. */
  unimodalMethod: z.enum(['least-squares', 'vertical', 'horizontal']).optional(),
  /** For 'vertical' and 'horizontal': the ratio to its inner neighbour up to which a value is left alone. */
  unimodalTolerance: z.number().min(1).optional(),
  /** One shape in all runs, with a height for each. */
  trilinear: selection.optional(),
  /** Lets that shape shift between runs: true for up to a quarter of a run, or the most rows either way. */
  trilinearShift: z.union([z.boolean(), z.number().min(0)]).optional(),
  /** The most components present at a point: one number, or one for each point. NaN or null sets no limit. */
  localRank: z.union([count, arrayOption]).optional(),
  /** Never falling within a run. */
  increasing: selection.optional(),
  /** Never rising within a run. */
  decreasing: selection.optional(),
  /** The components sum to a total at every point: true for 1, a number, or a total per point for some components. */
  closure: z
    .union([
      z.boolean(),
      z.number(),
      z.strictObject({
        total: z.union([z.number(), arrayOption]).optional(),
        components: z.array(index).min(1).optional(),
      }),
    ])
    .optional(),
  /** Stretches where a component is absent. */
  zero: z.array(region).optional(),
  /** Stretches where only that component is present. */
  selective: z.array(region).optional(),
  /** Single known values. */
  known: z.array(z.strictObject({ component: index, index, value: z.number(), ...within })).optional(),
  /** One upper bound for all, or bounds on stretches. */
  upper: z
    .union([
      z.number(),
      z.array(z.strictObject({ value: z.number(), component: index.optional(), ...stretch })),
    ])
    .optional(),
  /** Whole known profiles; NaN or null leaves a point free. */
  fixed: z.array(z.strictObject({ component: index, profile: arrayOption, ...within })).optional(),
  /** Scales each profile to unit length, area, maximum or mean, and its partner to match. Default: spectra to length. */
  normalise: normalisation.optional(),
  ...normalizeAlias(normalisation),
  /** Your own constraint, called after each half-step and after all the others. */
  custom: functionOption<ConstraintFunction>().optional(),
});
export type SideConstraints = z.output<typeof sideConstraints>;

/** Taken by every constrained bilinear method. */
export const constraintOptions = {
  constraints: z
    .strictObject({ concentrations: sideConstraints.optional(), spectra: sideConstraints.optional() })
    .optional(),
  /** Runs x components: 1 where a component may be present, 0 where it is absent. */
  presence: (arrayOption as z.ZodType<MaskInput, MaskInput>).optional(),
};
export type ConstraintOptions = z.output<z.ZodObject<typeof constraintOptions>>;
