// The rows and the responses of a sheet's compounds.
import { columnOf } from '../../core/array.js';
import { range } from '../../core/vectors.js';
import { unsound, type Reason } from '../../core/verdict.js';
import { medianOf } from '../../preprocess/traces.js';
import type { PeaksResult } from '../peaks/result.js';
import { nameRows, type Series } from './naming.js';
import type { Quantities } from './result.js';
import { sameName, type RunSheet } from './sheet/sheet.js';
import { widthOf } from './table.js';

type Column = RunSheet['compounds'][number];
type InternalStandard = Quantities['internalStandard'];

export interface Identified {
  /** The sheet's compounds, each with its row if that is known. */
  columns: (Column & { row?: number })[];
  internalStandard: InternalStandard;
  /** Rows x runs: the areas, over that of any internal standard. */
  responses: number[][];
  reasons: Reason[];
}

/** An internal standard with less of its usual area was not added to that run, or not found in it. */
const LEAST_RECOVERY = 0.05;
/** The fit can mistake for a compound only a part of a neighbour that is so many times larger. */
const LARGER = 4;
/** Peaks overlap within so many times the sum of their widths at half height. */
const OVERLAP = 1.5;

const areasOf = ({ areas }: PeaksResult) =>
  range(areas.shape[1]).map((row) => Array.from(columnOf(areas, row)));

/** An internal standard is added to the solution that is injected, so no dilution applies to its amounts. */
function addedAmounts({ compounds, samples }: RunSheet, name: string, usual: number): number[] {
  const given = compounds.find((column) => sameName(column.name, name))?.amounts;
  return samples.map((_, run) => (given && !Number.isNaN(given[run]) ? given[run] : usual));
}

export function responsesOf(table: PeaksResult, sheet: RunSheet, standard: InternalStandard): number[][] {
  const areas = areasOf(table);
  if (!standard) return areas;
  const perUnit = addedAmounts(sheet, standard.name, standard.amount).map((amount, run) =>
    amount > 0 ? areas[standard.compound][run] / amount : NaN,
  );
  const least = LEAST_RECOVERY * medianOf(perUnit);
  return areas.map((own) => own.map((area, run) => (perUnit[run] > least ? area / perUnit[run] : NaN)));
}

function findInternalStandard(table: PeaksResult, sheet: RunSheet, name: string, others: Series[]) {
  const standards = sheet.samples.map(({ role }) => role === 'standard');
  const column = sheet.compounds.find((each) => sameName(each.name, name));
  const given = (column?.amounts ?? []).map((each) => each || NaN);
  const amount = medianOf(given.filter((_, run) => standards[run])) || medianOf(given) || 1;
  const known = addedAmounts(sheet, name, amount).map((each, run) =>
    sheet.samples[run].role === 'blank' ? NaN : each,
  );
  const series = { name: column?.name ?? name, known };
  const [{ row, reason }] = nameRows(table, areasOf(table), {
    all: [series, ...others],
    wanted: [series],
    standards,
    taken: [],
  });
  // Without a column, nothing but its name says that a steady peak is no solvent.
  const { name: own, matches } = table.compounds[row ?? -1] ?? {};
  if (row !== undefined && (column || sameName(own, name) || sameName(matches?.[0]?.name, name)))
    return { standard: { name: series.name, compound: row, amount } };
  return {
    reason: unsound(
      'no-internal-standard',
      `The internal standard ${name} was not found, so there are no amounts.${reason ? ` ${reason.message}` : ''}`,
      `Give its retention time (--name ${JSON.stringify(`${name}@TIME`)}, or name it in the report).`,
    ),
  };
}

export function identify(table: PeaksResult, sheet: RunSheet, internal: string | undefined): Identified {
  const standards = sheet.samples.map(({ role }) => role === 'standard');
  const analytes = sheet.compounds.filter(({ name }) => !sameName(name, internal));
  const all = analytes.map(({ name, amounts }) => ({
    name,
    known: amounts.map((amount, run) => (standards[run] ? amount / sheet.samples[run].dilution : NaN)),
  }));
  const { standard, reason } =
    internal === undefined ? {} : findInternalStandard(table, sheet, internal, all);
  const responses = responsesOf(table, sheet, standard);
  const namings = nameRows(table, responses, {
    all,
    wanted: all,
    standards,
    taken: standard ? [standard.compound] : [],
  });
  return {
    columns: sheet.compounds.map((column) => ({
      ...column,
      row: analytes.includes(column) ? namings[analytes.indexOf(column)].row : standard?.compound,
    })),
    internalStandard: standard,
    responses: reason ? responses.map((own) => own.map(() => NaN)) : responses,
    reasons: [reason, ...namings.map((naming) => naming.reason)].flatMap((found) => found ?? []),
  };
}

/**
 * For each named row, the standards that lack it by the sheet and in which it may only be a part of a neighbour. What
 * stands on its own there is carry-over or a wrong sheet, and is left to be seen.
 */
export function absences(
  table: PeaksResult,
  sheet: RunSheet,
  { columns }: Identified,
): { row: number; runs: number[] }[] {
  const [areas, times] = [areasOf(table), table.compounds.map(({ retentionTime }) => retentionTime)];
  return columns.flatMap(({ row, amounts }) => {
    if (row === undefined) return [];
    const neighbours = range(times.length).filter(
      (other) =>
        other !== row &&
        Math.abs(times[other] - times[row]) < OVERLAP * (widthOf(table, row) + widthOf(table, other)),
    );
    const runs = range(amounts.length).filter(
      (run) =>
        sheet.samples[run].role === 'standard' &&
        amounts[run] === 0 &&
        neighbours.some((other) => areas[other][run] > LARGER * areas[row][run]),
    );
    return runs.some((run) => areas[row][run] > 0) ? { row, runs } : [];
  });
}
