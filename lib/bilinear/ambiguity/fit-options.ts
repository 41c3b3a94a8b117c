import type { z } from 'zod';
import { iterationOptions } from '../../core/options.js';
import { weightingOptions } from '../../preprocess/uncertainty.js';
import { alsOptions } from '../fit.js';

/** The options of `mcrAls`, for the methods that begin with its fit. */
export const fitOptions = {
  ...alsOptions,
  ...weightingOptions,
  ...iterationOptions({ maxIterations: 2000, tolerance: 1e-6 }),
};
export type FitSettings = z.output<z.ZodObject<typeof fitOptions>>;

export function onlyFitOptions(settings: FitSettings): FitSettings {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => name in fitOptions)) as FitSettings;
}
