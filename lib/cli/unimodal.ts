import { isTimeAxis } from '../core/axes.js';
import { takesOption, type Method } from '../core/method.js';
import type { Inputs } from './inputs.js';
import type { LooseOptions } from './option-flags.js';

/** The second mode holds the elution profiles. */
function onElutionMode({ unimodal, ...options }: LooseOptions): LooseOptions {
  const { constraints = [] } = options;
  if (unimodal === undefined || !Array.isArray(constraints)) return options;
  const [samples = null, elution, ...others] = constraints as (object | null)[];
  return { ...options, constraints: [samples, { ...elution, unimodal }, ...others] };
}

/**
 * Turns --unimodal into a constraint, for a method that has no option of that name. Unless told otherwise, runs with a
 * time axis are unimodal; `resolve` sees to that itself.
 */
export function withUnimodality(given: LooseOptions, method: Method, { arrays }: Inputs): LooseOptions {
  if (takesOption(method, 'unimodal') || !takesOption(method, 'constraints')) return given;
  if (method.returns === 'factors') return onElutionMode(given);
  const { unimodal: flag, ...options } = given;
  const constraints = (options.constraints ?? {}) as { concentrations?: LooseOptions };
  const timed = arrays.every((array) => array.kind !== 'image' && isTimeAxis(array.axes?.at(-2)));
  const byDefault = timed && options.kind === undefined && method.name !== 'resolve' ? true : undefined;
  const unimodal = flag ?? constraints.concentrations?.unimodal ?? byDefault;
  if (unimodal === undefined) return options;
  return {
    ...options,
    constraints: { ...constraints, concentrations: { ...constraints.concentrations, unimodal } },
  };
}
