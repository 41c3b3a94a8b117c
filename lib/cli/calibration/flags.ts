import { InvalidArgumentError, Option } from 'commander';
import { CurveresError } from '../../core/errors.js';
import { flagName } from '../../io/reading/problems.js';
import { parseCount, parseNumber } from '../arguments.js';
import type { InputFlags } from '../inputs.js';
import type { LooseOptions } from '../methods/method.js';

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

/** Each becomes the library option of the same name. */
export const METHOD_FLAGS = [
  new Option('-k, --components <n>', 'latent variables (default: chosen by cross-validation)').argParser(
    parseCount,
  ),
  new Option('--max-components <n>', 'the most latent variables to validate').argParser(parseCount),
  new Option('--rule <name>', 'how their number is chosen: f-test, one-standard-error or minimum'),
  new Option('--scale', 'divide each channel by its standard deviation'),
  new Option(
    '--preprocess <steps>',
    'any of snv, msc, unit-sum, unit-length and sg:WINDOW:ORDER:DERIVATIVE',
  ).argParser(parseSteps),
  new Option('--uncertainty <deviation>', 'the noise, for a method that starts from pure spectra').argParser(
    parseNumber,
  ),
  new Option('--interferents <n>', 'unknown compounds, for a matrix method (default: counted)').argParser(
    parseNumber,
  ),
  new Option('--reference <name>', 'the response that is the internal standard'),
  new Option('--threads <n>', 'the most threads to use').argParser(parseCount),
];

export const FOLD_FLAGS = [
  new Option('--folds <n>', 'of cross-validation, or leave-one-out (default: 10)').argParser((text) =>
    text === 'leave-one-out' ? text : parseCount(text),
  ),
  new Option('--split <name>', 'how samples are dealt to folds: interleaved, contiguous or random'),
  new Option('--seed <n>', 'for the random split').argParser(parseNumber),
  new Option('--groups <column>', 'samples that share a value in this column are left out together'),
];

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
  confidence: number;
  threads?: number;
  out: string;
  json?: boolean;
}

export const wrongCall = (message: string) => new CurveresError('INVALID_OPTION', message);

export function refuseFlags(flags: CalibrateFlags, names: string[], reason: string): void {
  const given = names.find((name) => flags[name] !== undefined);
  if (given) throw wrongCall(`${flagName(given)} has no use ${reason}. Leave it out.`);
}
