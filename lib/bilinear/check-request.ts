import type { z } from 'zod';
import { compilePlan } from '../constraints/plan.js';
import { layOut, requireComponentsFit, type DataInput } from '../core/layout.js';
import { checkWeighting, type WeightingOptions } from '../preprocess/uncertainty.js';
import type { alsOptions } from './fit.js';
import { checkGivenStart, componentCount } from './start.js';

/** Everything about a request that can be checked before the data are copied. */
export function checkRequest(
  method: string,
  data: DataInput,
  settings: z.output<z.ZodObject<typeof alsOptions>> & WeightingOptions,
) {
  const laidOut = layOut(data, settings);
  const { layout } = laidOut;
  const asked = settings.start ?? (layout.kind === 'image' ? 'opa-variables' : 'opa-spectra');
  const components = componentCount(method, settings.components, asked);
  requireComponentsFit(layout, components);
  return {
    laidOut,
    plan: compilePlan(layout, components, settings),
    start: typeof asked === 'string' ? asked : checkGivenStart(asked, layout, components),
    weighting: checkWeighting(settings, layout),
  };
}

export type CheckedRequest = ReturnType<typeof checkRequest>;
