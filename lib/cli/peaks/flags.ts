import { InvalidArgumentError } from 'commander';
import { CurveresError } from '../../core/errors.js';
import { flagName } from '../../io/reading/problems.js';
import { INTERVAL_MODELS, type PeaksOptions } from '../../workflows/peaks/options.js';
import type { Correction } from '../../workflows/quantify/result.js';
import { parseInterval, parseNumber } from '../arguments.js';
import { methodEntry } from '../catalogue.js';
import type { InputFlags } from '../inputs.js';
import { optionsFromFlags, type LooseOptions } from '../option-flags.js';
import { readOptionsFile } from '../options-file.js';

/** `RANK`, `MODEL` or both, after the text that says where. */
function choicesIn(words: string[]): object {
  const entries = words.map((word) => {
    if (/^\d+$/.test(word)) return ['components', Number(word)];
    if ((INTERVAL_MODELS as readonly string[]).includes(word)) return ['model', word];
    throw new InvalidArgumentError(
      `After a comma, give a number of components or one of ${INTERVAL_MODELS.join(', ')}.`,
    );
  });
  return Object.fromEntries(entries) as object;
}

export function addInterval(text: string, earlier: object[] = []): object[] {
  const [where, ...words] = text.split(',');
  const [from, to] = parseInterval(where);
  return [...earlier, { from: from ?? -Number.MAX_VALUE, to: to ?? Number.MAX_VALUE, ...choicesIn(words) }];
}

export function addOverride(text: string, earlier: object[] = []): object[] {
  const [where, ...words] = text.split(',');
  if (words.length === 0)
    throw new InvalidArgumentError('Give a time, then a rank or a model, such as 0.82,3.');
  return [...earlier, { at: parseNumber(where), ...choicesIn(words) }];
}

/** `NAME@TIME` is a correction. */
export function addName(text: string, earlier: Correction[] = []): Correction[] {
  const [, name, time] = /^\s*(\S.*)@([^@]+)$/.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('Give a name and a retention time, such as caffeine@2.31.');
  return [...earlier, { action: 'name', compound: { time: parseNumber(time) }, name: name.trim() }];
}

export function parseAlkane(text: string): { carbons: number; time?: number } {
  const [, carbons, time] = /^C?([1-9]\d*)(?:@(.+))?$/i.exec(text.trim()) ?? [];
  if (!carbons)
    throw new InvalidArgumentError(
      'Give the carbon number of the first alkane, or that of any with its time: 10 or 12@2.26.',
    );
  return { carbons: Number(carbons), ...(time && { time: parseNumber(time) }) };
}

export interface PeaksFlags extends InputFlags, LooseOptions {
  out?: string;
  baseline?: string;
  align?: string;
  maxShift?: number;
  interval?: object[];
  at?: object[];
  library?: string;
  options?: string;
  samples?: string;
  internalStandard?: string;
  writeSheet?: string | true;
  corrections?: string;
  name?: Correction[];
  alkanes?: string;
  alkane?: ReturnType<typeof parseAlkane>;
  alkaneStep?: number;
  apply?: string;
  report: boolean;
  json?: boolean;
  strict?: boolean;
}

export const CALIBRATION_FLAGS = ['curve', 'weights', 'internalStandard', 'confidence'];
const ALKANE_FLAGS = ['alkane', 'alkaneStep', 'indexTolerance'];
/** What a stored result has settled. */
const FITTING_FLAGS = [
  'baseline',
  'align',
  'maxShift',
  'interval',
  'at',
  'library',
  'options',
  'corrections',
  'name',
  'alkanes',
];

export const wrongCall = (message: string) => new CurveresError('INVALID_OPTION', message);

/** Refuses flags that contradict each other or would do nothing. */
export function checkFlags(files: string[], flags: PeaksFlags, optionNames: string[]): void {
  const refuse = (names: string[], reason: string) => {
    const given = names.find((name) => flags[name] !== undefined);
    if (given) throw wrongCall(`${flagName(given)} has no use ${reason}. Leave it out.`);
  };
  if (flags.writeSheet) refuse(['samples', 'apply'], 'with --write-sheet');
  if (flags.samples !== undefined && files.length > 0)
    throw wrongCall(`The sheet names the runs. Leave out ${files[0]}, or add it to the sheet.`);
  if (flags.samples === undefined && files.length === 0)
    throw wrongCall(
      flags.writeSheet
        ? 'Name the runs before --write-sheet.'
        : 'Name the runs, or a sample sheet with --samples.',
    );
  if (flags.writeSheet) return;
  if (flags.out === undefined) throw wrongCall('Say with --out FOLDER where to write the results.');
  if (flags.apply !== undefined) {
    const settled = [
      ...FITTING_FLAGS,
      ...CALIBRATION_FLAGS,
      ...optionNames.filter((name) => name !== 'threads'),
    ];
    refuse(settled, 'with --apply, which keeps the compounds and the calibrations as they are');
  }
  if (flags.samples === undefined) refuse(CALIBRATION_FLAGS, 'without --samples');
  if (flags.alkanes === undefined) refuse(ALKANE_FLAGS, 'without --alkanes');
  else if (!flags.alkane)
    throw wrongCall(
      'Give the carbon number of the first alkane (--alkane 10), or that of any with its time (--alkane 12@2.26).',
    );
}

/** The flags, laid over a file of options. `peaks` checks them. */
export async function optionsOf(flags: PeaksFlags, optionNames: string[]): Promise<PeaksOptions> {
  const { method = 'peaks', options: stored } = await readOptionsFile(flags.options);
  if (method !== 'peaks') {
    throw new CurveresError(
      'INVALID_OPTION',
      `${flags.options} is a result of ${method}. Give one of peaks, or a file of its options.`,
    );
  }
  const step = (name?: string) => (name === undefined ? undefined : name !== 'none' && { method: name });
  const align = step(flags.align) ?? stored.align;
  if (align === false && flags.maxShift) {
    throw new CurveresError('INVALID_OPTION', '--max-shift needs an alignment. Leave one of them out.');
  }
  const given = {
    baseline: step(flags.baseline),
    align: flags.maxShift ? { ...(align as object), maxShift: flags.maxShift } : align,
    intervals: flags.interval,
    overrides: flags.at,
  };
  return {
    ...stored,
    ...optionsFromFlags(flags, optionNames, methodEntry('peaks')),
    ...Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
}
