import { InvalidArgumentError } from 'commander';
import type { PredictOptions } from '../../calibration/predict.js';
import { CurveresError } from '../../core/errors.js';
import { flagName } from '../../io/reading/problems.js';
import { parseNumber } from '../arguments.js';
import { methodEntry, type MethodEntry } from '../catalogue.js';
import type { InputFlags } from '../inputs.js';
import { optionsFromFlags, type FlagSyntax, type LooseOptions } from '../option-flags.js';

export const PREDICTION_FLAGS = ['confidence', 'significance', 'threads'];

export const parseList = (text: string) => text.split(',').map((entry) => entry.trim());

function parseSteps(text: string): unknown[] {
  return parseList(text).map((step) => {
    const [name, ...numbers] = step.split(':');
    if (name !== 'sg') return step;
    const [window, order, derivative] = numbers.map(parseNumber);
    if (numbers.length > 3)
      throw new InvalidArgumentError('Give sg:WINDOW:ORDER:DERIVATIVE, such as sg:11:2:1.');
    return { savitzkyGolay: { window, order, derivative } };
  });
}

export const FLAG_SYNTAX: Record<string, FlagSyntax> = {
  preprocess: {
    placeholder: 'steps',
    hint: 'Any of snv, msc, unit-sum, unit-length and sg:WINDOW:ORDER:DERIVATIVE.',
    parse: parseSteps,
  },
  groups: { placeholder: 'column', hint: 'Name the column that holds them.' },
};

/** The flags of cross-validation: the parts of the option `validation`, as a method of their own. */
export function foldsEntry(): MethodEntry {
  const pls = methodEntry('pls');
  return { ...pls, options: pls.options.find(({ name }) => name === 'validation')?.options ?? [] };
}

export const foldNames = () => foldsEntry().options.map(({ name }) => name);

export interface CalibrateFlags extends InputFlags, LooseOptions {
  method?: string;
  known?: string;
  knownVariable?: string;
  response?: string[];
  groups?: string;
  predict?: string[];
  predictKnown?: string;
  model?: string;
  options?: string;
  out: string;
  json?: boolean;
  strict?: boolean;
}

/** What `predict` takes of the flags. */
export function predictOptionsOf(flags: CalibrateFlags): PredictOptions {
  return optionsFromFlags(flags, PREDICTION_FLAGS, methodEntry('predict'));
}

export const wrongCall = (message: string) => new CurveresError('INVALID_OPTION', message);

export function refuseFlags(flags: CalibrateFlags, names: string[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw wrongCall(`${flagName(given)} has no use ${reason}. Leave it out.`);
}
