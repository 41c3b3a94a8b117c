import { readFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { messageOf } from '../core/errors.js';
import { systemCode } from '../io/reading/problems.js';
import { asUtf8 } from '../io/text/decode.js';
import { checkDefinition, invalid, type Definition, type StudyDefinition } from './definition.js';
import type { Paper } from './papers/paper.js';
import { PAPERS } from './papers/index.js';

export interface Loaded {
  definition: Definition;
  /** What its paths are relative to. */
  folder: string;
  findings?: Paper['findings'];
}

async function readDefinition(path: string): Promise<unknown> {
  try {
    return JSON.parse(String(await asUtf8(await readFile(path))));
  } catch (error) {
    throw invalid(
      systemCode(error) === 'ENOENT'
        ? `${path} is neither a file nor a built-in study. Those are: ${[...PAPERS.keys()].join(', ')}.`
        : `cannot read ${path} as JSON: ${messageOf(error)}. Start from "curveres study frenich --print".`,
    );
  }
}

export async function loadDefinition(given: StudyDefinition | string): Promise<Loaded> {
  if (typeof given !== 'string') return { definition: checkDefinition(given), folder: resolve() };
  const paper = PAPERS.get(given);
  if (paper)
    return { definition: checkDefinition(paper.definition), folder: resolve(), findings: paper.findings };
  return { definition: checkDefinition(await readDefinition(given)), folder: dirname(resolve(given)) };
}

/** The definition of a built-in study or of a JSON file, checked and with its defaults, to change and run. */
export async function studyDefinition(nameOrFile: string): Promise<Definition> {
  return (await loadDefinition(nameOrFile)).definition;
}
