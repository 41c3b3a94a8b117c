import { fitOptions } from '../../bilinear/mcr-als.js';
import { z } from 'zod';

export const MODELS = ['bilinear', 'trilinear', 'shifted'] as const;
export type Model = (typeof MODELS)[number];

/** Whatever is given is kept; the rest is decided from the data. */
export const resolveOptions = z.strictObject({
  ...fitOptions,
  /** The cap for each fit. Default: 2000. */
  maxIterations: fitOptions.maxIterations.unwrap().optional(),
  /** Default: 1e-6, or 1e-4 for a fit that only leads up to a rotation. */
  tolerance: fitOptions.tolerance.unwrap().optional(),
  /** For several runs. Default: the strictest that fits. */
  model: z.enum(MODELS).optional(),
  /** False keeps the answer at which the fit stopped. */
  rotate: z.boolean().default(true),
});
export type ResolveOptions = z.input<typeof resolveOptions>;
export type Settings = z.output<typeof resolveOptions>;
