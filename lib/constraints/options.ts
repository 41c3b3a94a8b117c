import { z } from 'zod';
import type { ArrayInput, NdArray } from '../core/array.js';
import type { MaskInput } from '../core/image.js';
import { arrayOption, count, functionOption, index } from '../core/options.js';
import { normalizeAlias } from '../core/spellings.js';

/** True for every component, or a list of them, counted from 0. */
const selection = z.union([z.boolean(), z.array(index)], { error: 'true, false or a list of components' });
export type Selection = z.output<typeof selection>;

const within = {
  /**
   * For concentrations: the run that is meant, from 0. Positions then count within it. Default: all runs, stacked.
   */
  run: index.optional(),
  /** For spectra: the detector that is meant, from 0. Positions then count within it. Default: all, side by side. */
  detector: index.optional(),
};
const stretch = {
  ...within,
  /** The first row or channel of the stretch, from 0. Default: the first there is. */
  start: index.optional(),
  /** The row or channel after the last of the stretch. Default: to the end. */
  end: count.optional(),
};
export type Stretch = z.output<z.ZodObject<typeof stretch>>;

const normalisation = z.union([z.enum(['length', 'area', 'max', 'mean']), z.literal(false)]);

const ofComponent = {
  /** The component that is meant, from 0. */
  component: index,
};
const region = z.strictObject({ ...ofComponent, ...stretch });

/** Gets the profiles in the shape that the result has. Returns new ones, or changes them in place. */
export type ConstraintFunction = ((profiles: NdArray) => ArrayInput) | ((profiles: NdArray) => void);

export const sideConstraints = z.strictObject({
  /** The components that may not be negative: true for all, or a list, counted from 0. Default: true. */
  nonNegative: selection.optional(),
  /**
   * How negative values are avoided. 'nnls' is exact. The others solve freely and then set negatives to 0 ('clip'),
   * or to the mean size of the quarter of the profile's values nearest zero ('mean-background'). Default: 'nnls'.
   */
  nonNegativeMethod: z.enum(['nnls', 'clip', 'mean-background']).optional(),
  /** The components that have one maximum within each run: true for all, or a list, counted from 0. */
  unimodal: selection.optional(),
  /**
   * How one maximum is enforced. 'least-squares' is exact; 'vertical' sets a second peak to 0, and 'horizontal'
   * levels it. Default: 'least-squares'.
   */
  unimodalMethod: z.enum(['least-squares', 'vertical', 'horizontal']).optional(),
  /**
   * The rise that the unimodal methods 'vertical' and 'horizontal' let pass, as a value's ratio to its neighbour
   * nearer the peak. Default: 1.
   */
  unimodalTolerance: z.number().min(1).optional(),
  /**
   * The components that have one shape in all runs, with a height for each: true for all, or a list, counted from
   * 0. It cannot be combined with closure, known values or constraints that correct a step afterwards.
   */
  trilinear: selection.optional(),
  /**
   * Lets a trilinear shape shift between runs, also by fractions of a row: true for up to a quarter of a run, or
   * the most rows either way. Runs may then differ in length.
   * @unit rows
   */
  trilinearShift: z.union([z.boolean(), z.number().min(0)]).optional(),
  /**
   * The most components present at a point: one number, or one for each point, where NaN or null sets no limit. The
   * best subset is found by branch and bound; under shape constraints, the largest contributions stay.
   */
  localRank: z.union([count, arrayOption]).optional(),
  /** The components that never fall within a run: true for all, or a list, counted from 0. */
  increasing: selection.optional(),
  /** The components that never rise within a run: true for all, or a list, counted from 0. */
  decreasing: selection.optional(),
  /** Makes the components sum to a total at every point: true for 1, another number, or `{ total, components }`. */
  closure: z
    .union([
      z.boolean(),
      z.number(),
      z.strictObject({
        /** The sum: one number for all points, or one for each. Default: 1. */
        total: z.union([z.number(), arrayOption]).optional(),
        /** The components that enter the sum, from 0. Default: all. */
        components: z.array(index).min(1).optional(),
      }),
    ])
    .optional(),
  /** Stretches of rows or channels where a component is absent. */
  zero: z.array(region).optional(),
  /** Stretches of rows or channels where a component is the only one present. */
  selective: z.array(region).optional(),
  /** Single known values. The rest of the profile stays free. */
  known: z
    .array(
      z.strictObject({
        ...ofComponent,
        /** The row or channel of the value, from 0. */
        index,
        /** The value that the profile has there. */
        value: z.number(),
        ...within,
      }),
    )
    .optional(),
  /**
   * An upper bound on all values, or a list of bounds on stretches. It binds only where something else sets the
   * scale.
   */
  upper: z
    .union([
      z.number(),
      z.array(
        z.strictObject({
          /** The highest value allowed. */
          value: z.number(),
          /** The component that is bounded, from 0. Default: all. */
          component: index.optional(),
          ...stretch,
        }),
      ),
    ])
    .optional(),
  /**
   * Whole known profiles, such as the spectrum of a standard. Their negative noise is kept, unless `nonNegative` is
   * spelt out.
   */
  fixed: z
    .array(
      z.strictObject({
        ...ofComponent,
        /** The known value at each row or channel. NaN or null leaves a point free. */
        profile: arrayOption,
        ...within,
      }),
    )
    .optional(),
  /**
   * Scales each finished profile to unit length, area, maximum or mean, and its partner on the other side to match.
   * Default: spectra of unit length, wherever nothing else sets the scale.
   */
  normalise: normalisation.optional(),
  ...normalizeAlias(normalisation),
  /**
   * Your own constraint: a function that gets the profiles in the shape of the result, and changes them or returns
   * new ones. It is called synchronously after each half-step and after the other constraints, and switches the
   * default normalisation off.
   */
  custom: functionOption<ConstraintFunction>().optional(),
});
export type SideConstraints = z.output<typeof sideConstraints>;

/** Taken by every constrained bilinear method. */
export const constraintOptions = {
  /** What is known of the concentrations and of the spectra. Default: both are non-negative. */
  constraints: z
    .strictObject({
      /** The constraints on the concentration profiles. */
      concentrations: sideConstraints.optional(),
      /** The constraints on the spectra. */
      spectra: sideConstraints.optional(),
    })
    .optional(),
  /**
   * Which compounds each run may hold, as runs x components: 1 where one may be present, 0 where it is absent.
   * Default: all in every run.
   * @placeholder table
   */
  presence: (arrayOption as z.ZodType<MaskInput, MaskInput>).optional(),
};
export type ConstraintOptions = z.output<z.ZodObject<typeof constraintOptions>>;
