import { describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { listOf, optionName } from './problems.js';

export function noSuchVariable(name: string, choices: readonly string[]): CurveresError {
  return new CurveresError(
    'INVALID_OPTION',
    `The file has no ${describeValue(name)}. Set ${optionName('variable')} to one of: ${listOf(choices)}.`,
  );
}

export function chosenNote(name: string, names: readonly string[]): string {
  const others = names.filter((other) => other !== name);
  return `Read "${name}". The file also holds ${listOf(others)}; ${optionName('variable')} picks one.`;
}
