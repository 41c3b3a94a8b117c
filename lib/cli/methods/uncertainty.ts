import { Option } from 'commander';
import { CurveresError } from '../../core/errors.js';
import { collect } from '../arguments.js';
import type { LooseOptions, MethodCall } from './method.js';

export const uncertaintyFlag = new Option(
  '--uncertainty <file>',
  "a table of each value's standard deviation (repeat the flag for several runs), one row of them, or one number",
).argParser(collect);

/** Reads the files of --uncertainty, cropped like the data. */
export async function withUncertainty({ options, inputs }: MethodCall): Promise<LooseOptions> {
  const given = options.uncertainty;
  if (!Array.isArray(given) || !given.every((entry) => typeof entry === 'string')) return options;
  if (given.length === 1 && given[0].trim() !== '' && !Number.isNaN(Number(given[0]))) {
    return { ...options, uncertainty: Number(given[0]) };
  }
  const tables = [];
  for (const [run, path] of given.entries()) tables.push(await inputs.loadCompanion(path, run));
  const perChannel = tables.length === 1 && (tables[0].shape.at(-2) ?? 1) === 1;
  if (!perChannel && tables.length !== inputs.arrays.length) {
    throw new CurveresError(
      'INVALID_OPTION',
      `Give --uncertainty once for each of the ${inputs.arrays.length} runs, in their order.`,
    );
  }
  return { ...options, uncertainty: tables.length === 1 ? tables[0] : tables };
}
