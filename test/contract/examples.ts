import * as curveres from '../../lib/index.js';
import { mapValues } from '../support/numbers.js';

const AsyncFunction = (async () => undefined).constructor as FunctionConstructor;

/** Runs a program with the exports in scope, and gives the arguments of its last call of the method. */
export async function argumentsIn(program, { name, run }) {
  let given;
  const spy = (...args) => {
    given = args;
    // The contract makes the call itself, unless the program goes on to use the result.
    if (new RegExp(`^\\s*(await )?${name}\\(`, 'm').test(program)) return undefined;
    return run(...args);
  };
  const scope = { ...curveres, [name]: spy };
  await new AsyncFunction(...Object.keys(scope), program)(...Object.values(scope));
  if (!given) throw new Error(`The example of ${name} never calls it.`);
  return given;
}

/** The kinds of input that are not in the data's units. */
const UNMEASURED = ['amounts', 'added-amounts', 'model', 'library'];

/** An input with `change` applied to its array; of a fit, to its scores or to these sides. */
function changed(input, change, sides) {
  if (input.factors) return { ...input, factors: input.factors.with(0, change(input.factors[0])) };
  if (input.concentrations)
    return { ...input, ...Object.fromEntries(sides.map((side) => [side, change(input[side])])) };
  if (Array.isArray(input) && input[0].shape) return input.map(change);
  return change(input.shape ? input : curveres.toArray(input));
}

/** The places of the arguments that hold measurements. */
export const measuredPlaces = ({ input }) =>
  [...input.keys()].filter((at) => !UNMEASURED.includes(input[at]));

export const withChanged = (args, places, change, sides = ['concentrations', 'spectra']) =>
  args.map((input, at) => (places.includes(at) ? changed(input, change, sides) : input));

/** The same call in other units. */
export function withScaled(method, args, factor) {
  const scaled = withChanged(
    args,
    measuredPlaces(method),
    (array) => mapValues(array, (value) => value * factor),
    ['concentrations'],
  );
  return scaled.map((input) => (input?.rss ? { ...input, rss: input.rss * factor ** 2 } : input));
}
