import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { expect, it } from 'vitest';
import * as curveres from '../../lib/index.js';
import { CASES } from './cases.js';

const FILES = 'it reads or writes files; test/io and the tests of its family cover it';

const WITHOUT_CONTRACT = {
  read: FILES,
  readRuns: FILES,
  readLibrary: FILES,
  write: FILES,
  loadModel: FILES,
  saveModel: FILES,
  loadResult: FILES,
  saveResult: FILES,
  saveReport: FILES,
  loadStudy: FILES,
  studyDefinition: FILES,
  study: 'it takes a definition, not data, and runs the other methods; test/study covers it',
  studyWorker: 'it serves a queue',
  report: 'it draws a result, and fits nothing',
  peaksReport: 'it draws a result, and fits nothing',
  matchLibrary: 'it looks spectra up in JavaScript, and takes no threads',
};

const WITHOUT_OPTION_CASES = {
  read: FILES,
  readRuns: FILES,
  readLibrary: FILES,
  write: FILES,
  saveReport: 'its options are those of report',
  study: 'its options say where and how cells run; test/study covers them',
  studyWorker: 'it needs a queue',
  simulate: 'each design has options of its own',
};

const functions = Object.entries(curveres).filter(([, value]) => typeof value === 'function');

function nodesIn(node) {
  const nodes = [node];
  ts.forEachChild(node, (child) => void nodes.push(...nodesIn(child)));
  return nodes;
}

/** The names that a file gives to `describeContract`: directly, or in the list or table that a loop runs over. */
function namesUnderContract(text): string[] {
  const file = ts.createSourceFile('test.ts', text, ts.ScriptTarget.Latest, true);
  const nodes = nodesIn(file);
  const declared = (name) =>
    nodes.find((node) => ts.isVariableDeclaration(node) && node.name.getText() === name.text);
  const namesIn = (list) => nodesIn(list).filter(ts.isIdentifier);
  return nodes
    .filter((node) => ts.isCallExpression(node) && node.expression.getText() === 'describeContract')
    .flatMap((call) => {
      const [name] = call.arguments;
      if (ts.isStringLiteral(name)) return [name.text];
      const loop = ts.findAncestor(call, ts.isForOfStatement);
      const direct = loop ? namesIn(loop.expression) : [];
      const tables = direct.flatMap((each) => declared(each)?.initializer ?? []);
      return [...direct, ...tables.flatMap(namesIn)].map((each) => each.text);
    });
}

/** A function that passes a promise on is not marked async, but gives itself away when called. */
function isAsync([name, method]) {
  if (method.constructor.name === 'AsyncFunction') return true;
  if (!(name in CASES)) return false;
  try {
    const outcome = method();
    outcome?.catch?.(() => undefined);
    return outcome instanceof Promise;
  } catch {
    return false;
  }
}

it('every async function is under the contract, or is a stated exception', () => {
  const root = new URL('..', import.meta.url);
  const covered = readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.test.ts'))
    .map((path) => readFileSync(new URL(path, root), 'utf8'))
    .filter((text) => text.includes('describeContract('))
    .flatMap(namesUnderContract);
  const bare = functions.filter(isAsync).filter(([name]) => !covered.includes(name));
  expect(bare.map(([name]) => name).sort()).toEqual(Object.keys(WITHOUT_CONTRACT).sort());
});

it('every function that takes options has cases for them, or is a stated exception', () => {
  const bare = functions.filter(
    ([name, method]) =>
      /^[^(]*\([^)]*\boptions\b/.test(String(method)) && !(name in CASES) && name !== 'CurveresError',
  );
  expect(bare.map(([name]) => name).sort()).toEqual(Object.keys(WITHOUT_OPTION_CASES).sort());
});
