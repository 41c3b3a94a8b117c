import { expect } from 'vitest';
import { mainPartOf } from '../../lib/core/method.js';
import { predict } from '../../lib/index.js';
import { largestGap } from '../support/numbers.js';
import { EXCEPTIONS } from './exceptions.js';

const TOLERANCE = 1e-6;

/** How a fit got there may turn on rounding. */
const PATH = ['history', 'iterations'];

const amountsOf = ({ values, lower, upper }) => ({ values, lower, upper });
const spectraOf = ({ spectra, bands }) => ({ spectra, bands: bands?.spectra });

/** By the kind of result: what is free of the data's units. Any other kind may carry a power of them. */
const UNITLESS = {
  resolution: spectraOf,
  'peak-table': spectraOf,
  factors: ({ factors }) => factors.slice(1),
  prediction: amountsOf,
  model: async (model, [standards]) => amountsOf(await predict(model, standards)),
};

/** All numbers of a result, gathered by the name of their field. */
function fieldsOf(value, name = 'result', fields = new Map()) {
  if (typeof value === 'number') {
    if (!fields.has(name)) fields.set(name, []);
    fields.get(name).push(value);
  } else if (Array.isArray(value) || value instanceof Float64Array) {
    for (const entry of value) fieldsOf(entry, name, fields);
  } else if (typeof value === 'object' && value !== null) {
    for (const [key, entry] of Object.entries(value))
      if (!PATH.includes(key)) fieldsOf(entry, `${name}.${key}`, fields);
  }
  return fields;
}

const finite = (values) => values.map((value) => (Number.isFinite(value) ? value : 0));
const sizeOf = (values) => finite(values).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
const gapsOf = (values) => values.map((value) => (Number.isFinite(value) ? 0 : value));
const codesOf = ({ verdict }) => verdict?.reasons?.map(({ code }) => code);

/** Compares two calls, each `{ args, result }`, whose data differ by `factor`. */
export async function expectSameInOtherUnits(method, usual, scaled, factor) {
  const { tolerance = TOLERANCE, mixedFields = [] } = EXCEPTIONS[method.name] ?? {};
  const pick = UNITLESS[method.returns];
  const [before, after] = await Promise.all(
    [usual, scaled].map(async ({ args, result }) =>
      fieldsOf(pick ? await pick(mainPartOf(method, result), args) : result),
    ),
  );
  expect(before.size, 'the result holds no number').toBeGreaterThan(0);
  expect([...after.keys()]).toEqual([...before.keys()]);
  for (const [name, values] of before) {
    if (mixedFields.includes(name)) continue;
    const size = sizeOf(values) || 1;
    const power = pick ? 0 : Math.round(Math.log((sizeOf(after.get(name)) || 1) / size) / Math.log(factor));
    const restored = after.get(name).map((value) => value / factor ** power);
    expect(gapsOf(restored), name).toEqual(gapsOf(values));
    expect(largestGap(finite(restored), finite(values)) / size, name).toBeLessThanOrEqual(tolerance);
  }
  expect(codesOf(scaled.result)).toEqual(codesOf(usual.result));
}
