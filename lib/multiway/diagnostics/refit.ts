import { z } from 'zod';
import type { DataInput } from '../../core/layout.js';
import { count, executionOptions, seedOption } from '../../core/options.js';
import { modeSelection } from '../model/mode-constraints.js';
import { parafac } from '../parafac/parafac.js';
import { parafac2 } from '../parafac2/parafac2.js';

/** What the diagnostics that fit models of their own pass on. */
export const refitOptions = {
  /** The model to fit: 'parafac2' if peaks shift or runs differ in length. */
  model: z.enum(['parafac', 'parafac2']).default('parafac'),
  /**
   * Allows no negative value: in every mode if true, or in the listed modes, counted from 0. Default: in none for
   * PARAFAC, in all for PARAFAC2.
   */
  nonNegative: modeSelection.optional(),
  /**
   * The cap on the iterations of each fit. It is lower than for a single fit, since models with too many components
   * never settle.
   */
  maxIterations: count.max(1e8).default(500),
  /**
   * The relative change of a fit in one iteration that counts as convergence. Default: 1e-8 for PARAFAC, 1e-7 for
   * PARAFAC2.
   * @placeholder fraction
   */
  tolerance: z.number().min(0).lt(1).optional(),
  /** Fixes every random choice. */
  seed: seedOption,
  ...executionOptions,
};
type RefitSettings = z.output<z.ZodObject<typeof refitOptions>> & { components: number; verdict?: boolean };

export function refit(data: DataInput, { model, ...options }: RefitSettings) {
  return model === 'parafac' ? parafac(data, options) : parafac2(data, options);
}
