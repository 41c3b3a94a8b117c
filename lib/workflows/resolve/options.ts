import { fitOptions } from '../../bilinear/mcr-als.js';
import { z } from 'zod';

export const MODELS = ['bilinear', 'trilinear', 'shifted'] as const;
export type Model = (typeof MODELS)[number];

/** Whatever is given is kept; the rest is decided from the data. */
export const resolveOptions = z.strictObject({
  ...fitOptions,
  /** The cap on the iterations of each fit. Default: 2000. */
  maxIterations: fitOptions.maxIterations.unwrap().optional(),
  /**
   * The relative change of a fit in one iteration that counts as convergence. Default: 1e-6, or 1e-4 for a fit that
   * only leads up to a rotation.
   * @placeholder fraction
   */
  tolerance: fitOptions.tolerance.unwrap().optional(),
  /**
   * How several runs relate: each has profiles of its own ('bilinear'), or a component has one shape in all, fixed
   * ('trilinear') or 'shifted'. Default: the strictest that fits.
   */
  model: z.enum(MODELS).optional(),
  /** Picks among equally good answers by a criterion. False keeps the answer at which the fit stopped. */
  rotate: z.boolean().default(true),
});
export type ResolveOptions = z.input<typeof resolveOptions>;
export type Settings = z.output<typeof resolveOptions>;
