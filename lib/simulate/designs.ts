import { z } from 'zod';
import { describeValue } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { checkOptions } from '../core/options.js';
import { dadRuns, dadRunsOptions } from './dad-runs.js';
import { gcmsBatch, gcmsBatchOptions } from './gcms-batch.js';
import { image, imageOptions } from './image.js';
import { mixtures, mixturesOptions } from './mixtures.js';
import {
  kinetics,
  kineticsOptions,
  shiftedGcms,
  shiftedGcmsOptions,
  trilinear,
  trilinearOptions,
} from './multiway.js';

const SCHEMAS: z.ZodType[] = [];

function design<Schema extends z.ZodType, Result>(
  schema: Schema,
  generate: (options: z.output<Schema>) => Result,
) {
  SCHEMAS.push(schema);
  return (options?: z.input<Schema>) => generate(checkOptions('simulate', schema, options));
}

const DESIGNS = {
  image: design(imageOptions, image),
  dad_runs: design(dadRunsOptions, dadRuns),
  gcms_batch: design(gcmsBatchOptions, gcmsBatch),
  kinetics: design(kineticsOptions, kinetics),
  trilinear: design(trilinearOptions, trilinear),
  shifted_gcms: design(shiftedGcmsOptions, shiftedGcms),
  mixtures: design(mixturesOptions, mixtures),
};
type Designs = typeof DESIGNS;
export type DesignName = keyof Designs;
export const DESIGN_NAMES = Object.keys(DESIGNS) as DesignName[];

declareMethod(simulate, {
  name: 'simulate',
  summary: 'Makes a seeded problem with a known answer: its data, and the truth beside them',
  input: ['design'],
  options: z.union(SCHEMAS),
  returns: 'other',
  example: `simulate('dad_runs', { seed: 1 });`,
});

/** Each design takes `seed`, `noise` and some of the other options. It runs on the calling thread. */
export function simulate<Name extends DesignName>(
  name: Name,
  options?: Parameters<Designs[Name]>[0],
): ReturnType<Designs[Name]> {
  if (!Object.hasOwn(DESIGNS, name)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `simulate: there is no design ${describeValue(name)}. The designs are: ${DESIGN_NAMES.join(', ')}.`,
    );
  }
  return (DESIGNS[name] as (given: unknown) => ReturnType<Designs[Name]>)(options);
}
