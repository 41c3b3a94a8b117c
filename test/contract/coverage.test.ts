import { expect, it } from 'vitest';
import { z } from 'zod';
import { declaredMethods } from '../../lib/core/method.js';
import { OLD_SPELLINGS } from '../../lib/core/spellings.js';
import * as curveres from '../../lib/index.js';
import { CASES } from './cases.js';

const FILES = 'it reads or writes files; test/io covers it';

const UNDECLARED = {
  normalize: 'it is another spelling of normalise',
  standardize: 'it is another spelling of standardise',
  CurveresError: 'it is a class',
};

const WITHOUT_OPTION_CASES = {
  read: FILES,
  readRuns: FILES,
  write: FILES,
  readLibrary: FILES,
  readSampleSheet: 'it reads a file; test/workflows/quantify covers it',
  saveReport: 'its options are those of report',
  study: 'its options say where and how cells run; test/study covers them',
  studyWorker: 'it needs a queue',
  simulate: 'each design has options of its own',
};

/** The contract tries these on every method that takes them. */
const COMMON = ['threads', 'signal', 'onProgress', 'verdict'];

const needsCase = (option) => !COMMON.includes(option) && !(option in OLD_SPELLINGS);
const casesOf = (title) => Object.keys(CASES[title]?.values ?? {}).filter(needsCase);

function optionsOf(schema): string[] {
  if (schema instanceof z.ZodUnion) return [...new Set(schema.options.flatMap(optionsOf))];
  return schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
}

const methods = declaredMethods();

it('every export that takes options is a declared method, or a stated exception', () => {
  const declared = new Set<unknown>([...methods.values()].map(({ run }) => run));
  const others = Object.entries(curveres).filter(
    ([, value]) =>
      typeof value === 'function' && /^[^(]*\([^)]*\boptions\b/.test(String(value)) && !declared.has(value),
  );
  expect(others.map(([name]) => name).sort()).toEqual(Object.keys(UNDECLARED).sort());
});

it.each([...methods.keys()].filter((name) => !(name in WITHOUT_OPTION_CASES)))(
  'every option of %s has a case',
  (name) => {
    expect(casesOf(name).sort()).toEqual(optionsOf(methods.get(name)?.options).filter(needsCase).sort());
  },
);

// A group lies within an option, so its names come from the refusal of an unknown one.
it.each(Object.keys(CASES).filter((title) => !methods.has(title)))(
  'every option in the group %s has a case',
  async (title) => {
    const { call, data, options } = CASES[title];
    const refusal = await (async () => call(data, { ...options, noSuchOption: 1 }))().catch((error) => error);
    const [, names] = /noSuchOption\. The options there are: (.*)\.$/.exec(refusal.message) ?? [];
    expect(casesOf(title).sort()).toEqual(names.split(', ').filter(needsCase).sort());
  },
);
