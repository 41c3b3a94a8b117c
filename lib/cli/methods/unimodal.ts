import { isTimeAxis } from '../../core/axes.js';
import type { LooseOptions, MethodCall } from './method.js';

/** Turns --unimodal into a constraint. Unless told otherwise, runs with a time axis are unimodal. */
export function withUnimodality({
  options: { unimodal: flag, ...options },
  inputs,
}: MethodCall): LooseOptions {
  const constraints = (options.constraints ?? {}) as { concentrations?: LooseOptions };
  const timed = inputs.arrays.every((array) => array.kind !== 'image' && isTimeAxis(array.axes?.at(-2)));
  const byDefault = timed && options.kind === undefined ? true : undefined;
  const unimodal = flag ?? constraints.concentrations?.unimodal ?? byDefault;
  if (unimodal === undefined) return options;
  return {
    ...options,
    constraints: { ...constraints, concentrations: { ...constraints.concentrations, unimodal } },
  };
}
