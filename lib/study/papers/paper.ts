import { mean } from '../../core/vectors.js';
import type { StudyDefinition } from '../definition.js';
import type { StudyFinding } from '../results/result.js';
import { valueOf, type Group, type StudyRow } from '../row.js';

/** A built-in study, and the test of its paper's statements on the results. */
export interface Paper {
  definition: StudyDefinition;
  findings: (rows: StudyRow[]) => StudyFinding[];
}

/** PMF as the papers ran it. */
export const oneRandomStart = { start: 'random', starts: 1, restartRounds: 0 };

/** The rows whose names are among those given. */
export function where(rows: StudyRow[], wanted: { [Field in keyof Group]?: string | string[] }): StudyRow[] {
  const fields = Object.entries(wanted) as [keyof Group, string | string[]][];
  return rows.filter((row) => fields.every(([field, names]) => [names].flat().includes(row[field])));
}

export function meanOf(rows: StudyRow[], metric: string): number {
  return mean(rows.map((row) => valueOf(row, metric)).filter(Number.isFinite));
}

export function tally(rows: StudyRow[], test: (row: StudyRow) => boolean): string {
  return `${rows.filter(test).length} of ${rows.length}`;
}

export function listed(names: string[], describe: (name: string) => string): string {
  return names.map((name) => `${name} ${describe(name)}`).join(', ');
}
