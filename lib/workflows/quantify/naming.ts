// Which row of a peak table is which compound of the sheet.
import { fTail } from '../../core/distributions.js';
import { maxOf, norm, range } from '../../core/vectors.js';
import { doubtful, type Reason } from '../../core/verdict.js';
import type { PeaksResult } from '../peaks/result.js';
import { sameName } from './sheet/sheet.js';
import { sineBetween, timesOf } from './table.js';

/** A compound's amount in each injected solution; NaN where it is unknown. */
export interface Series {
  name: string;
  known: number[];
}

export type Naming = { row: number; reason?: undefined } | { row?: undefined; reason: Reason };

/** Areas follow amounts up to this sine of the angle between them, which leaves room for a bent response or one bad standard. */
const FOLLOWS = 0.3;
/** Standards are not made up more exactly than this, so a smaller sine is no better. */
const WEIGHING = 0.01;
/** What follows a compound with less than this share of its signal is its impurity. */
const IMPURITY = 0.2;
/** The chance that scatter alone makes one of two equal fits look worse. */
const RISK = 0.025;

const knownRuns = (...lists: ArrayLike<number>[]) =>
  range(lists[0].length).filter((run) => lists.every((list) => !Number.isNaN(list[run])));
const pick = (values: ArrayLike<number>, runs: number[]) => runs.map((run) => values[run]);

/** An F-test of two misfits, each of a line through the origin and so many standards. */
function isWorse(sine: number, other: number, standards: number): boolean {
  const ratio = (sine / Math.max(other, WEIGHING)) ** 2;
  return standards > 1 && ratio > 1 && fTail(ratio, standards - 1, standards - 1) < RISK;
}

function follows(areas: ArrayLike<number>, known: number[]): boolean {
  const runs = knownRuns(areas, known);
  const [seen, amounts] = [pick(areas, runs), pick(known, runs)];
  const [sine, steady] = [sineBetween(seen, amounts), runs.map(() => 1)];
  // A solvent peak is the same in every run, which over a narrow range is nearly proportional too.
  return sine < FOLLOWS && (sineBetween(amounts, steady) < WEIGHING || sine < sineBetween(seen, steady));
}

/** Which of two compounds a row's areas speak for, in the standards that give both. Nothing, if they share none. */
function favoured(
  areas: ArrayLike<number>,
  own: Series,
  other: Series,
): 'own' | 'other' | 'both' | undefined {
  const runs = knownRuns(areas, own.known, other.known).filter(
    (run) => own.known[run] + other.known[run] > 0,
  );
  const [mine, theirs] = [own, other].map(({ known }) => sineBetween(pick(areas, runs), pick(known, runs)));
  if (runs.length === 0 || !follows(areas, other.known)) return undefined;
  return isWorse(mine, theirs, runs.length) ? 'other' : isWorse(theirs, mine, runs.length) ? 'own' : 'both';
}

const remedyFor = (name: string) =>
  `Give its retention time (--name ${JSON.stringify(`${name}@TIME`)}, or name it in the report), a library that holds it, or a standard of it alone.`;

class Namer {
  readonly rows = new Map<Series, number>();
  private readonly followers = new Map<Series, number[]>();

  constructor(
    private readonly table: PeaksResult,
    private readonly areas: readonly ArrayLike<number>[],
    private readonly all: readonly Series[],
    private readonly standards: readonly boolean[],
    private readonly taken: readonly number[],
  ) {}

  private isMatch(row: number, { name }: Series): boolean {
    return sameName(this.table.compounds[row].matches?.[0]?.name, name);
  }

  /** The free rows that follow the amounts, and no other compound's clearly better. */
  private candidates(series: Series): number[] {
    const used = new Set([...this.taken, ...this.rows.values()]);
    const own =
      this.followers.get(series) ??
      range(this.areas.length).filter(
        (row) =>
          follows(this.areas[row], series.known) &&
          !this.all.some((other) => other !== series && favoured(this.areas[row], series, other) === 'other'),
      );
    this.followers.set(series, own);
    return own.filter((row) => !used.has(row));
  }

  /** The compounds without a row whose amounts one of these rows follows just as well. */
  private rivals(series: Series, rows: number[]): Series[] {
    const isTied = (other: Series) => rows.some((row) => favoured(this.areas[row], series, other) === 'both');
    return this.all.filter((other) => other !== series && !this.rows.has(other) && isTied(other));
  }

  /** Each test narrows the rows down, unless none passes it. */
  private narrowed(candidates: number[], series: Series): number[] {
    const { areas } = this;
    const holding = range(series.known.length).filter((run) => series.known[run] > 0);
    const size = (row: number) => norm(pick(areas[row], holding).map((area) => area || 0));
    const sine = (row: number) => sineBetween(areas[row], series.known);
    const silentAsAbsent = series.known.map((amount, run) => (this.standards[run] ? amount || 0 : amount));
    const matches = (row: number) => this.isMatch(row, series);
    // A sheet of single standards often leaves the other compounds' cells empty.
    const keepsSilent = (row: number) => follows(areas[row], silentAsAbsent);
    // Size comes first, lest a hint pick an impurity, unless the amounts leave the largest peak open to be anything.
    const isSteady =
      sineBetween(
        series.known,
        series.known.map(() => 1),
      ) < WEIGHING;
    const isShared = this.rivals(series, candidates).length > 0;
    const tests: ((row: number, rows: number[]) => boolean)[] = [
      ...(isSteady ? [matches, keepsSilent] : isShared ? [matches] : []),
      (row, rows) => size(row) >= IMPURITY * maxOf(rows.map(size)),
      matches,
      keepsSilent,
      (row, rows) => !rows.some((other) => isWorse(sine(row), sine(other), holding.length)),
      (row) => this.table.compounds[row].name === undefined,
    ];
    return tests.reduce((rows, test) => {
      const passed = rows.filter((row) => test(row, rows));
      return passed.length > 0 ? passed : rows;
    }, candidates);
  }

  name(series: Series): Naming {
    const { name } = series;
    const unnamed = (message: string, remedy = remedyFor(name)) => ({
      reason: doubtful('unnamed-compound', message, remedy),
    });
    if (!series.known.some((amount) => amount > 0))
      return unnamed(`No standard holds ${name}.`, 'Add one, or remove its column from the sheet.');
    const candidates = this.candidates(series);
    if (candidates.length === 0) {
      return unnamed(
        `No compound's areas follow the known amounts of ${name}.`,
        `Check the amounts and their order, and merge its rows if it was split. ${remedyFor(name)}`,
      );
    }
    const rows = this.narrowed(candidates, series);
    const rivals = this.rivals(
      series,
      rows.filter((row) => !this.isMatch(row, series)),
    );
    if (rivals.length > 0) {
      return unnamed(
        `The standards hold ${name} in the same proportions as ${rivals.map((other) => other.name).join(', ')}, so they cannot tell which peak it is. It may be that at ${timesOf(this.table, candidates.slice(0, 12))}.`,
      );
    }
    if (rows.length === 1) return { row: rows[0] };
    return unnamed(
      `The compounds at ${timesOf(this.table, rows.slice(0, 12))} follow the known amounts of ${name} equally well.`,
      `Merge them if they are one. ${remedyFor(name)}`,
    );
  }
}

/**
 * The row of each of `wanted`: that which has its name, or else the one whose areas follow its amounts. `areas` has a
 * list for each row. The others of `all` only claim their own rows.
 */
export function nameRows(
  table: PeaksResult,
  areas: readonly ArrayLike<number>[],
  sheet: { all: readonly Series[]; wanted: readonly Series[]; standards: boolean[]; taken: number[] },
): Naming[] {
  // Of a large batch, only the few runs with a known amount matter.
  const runs = range(sheet.standards.length).filter((run) =>
    sheet.all.some(({ known }) => !Number.isNaN(known[run])),
  );
  const all = sheet.all.map(({ name, known }) => ({ name, known: pick(known, runs) }));
  const wanted = sheet.wanted.map((series) => all[sheet.all.indexOf(series)]);
  const [seen, standards] = [areas.map((own) => pick(own, runs)), runs.map((run) => sheet.standards[run])];
  const namer = new Namer(table, seen, all, standards, sheet.taken);
  for (const series of all) {
    const row = table.compounds.findIndex(({ name }) => sameName(name, series.name));
    if (row >= 0) namer.rows.set(series, row);
  }
  // Each compound that is settled may settle another.
  for (let pass = 0, settled = -1; pass < wanted.length && settled < namer.rows.size; pass++) {
    settled = namer.rows.size;
    const open = wanted.filter((series) => !namer.rows.has(series));
    const rows = open.map((series) => namer.name(series).row);
    rows.forEach((row, at) => {
      if (row !== undefined && rows.indexOf(row) === rows.lastIndexOf(row)) namer.rows.set(open[at], row);
    });
  }
  return wanted.map((series): Naming => {
    const row = namer.rows.get(series);
    if (row !== undefined) return { row };
    const last = namer.name(series);
    if (last.reason) return last;
    const message = `The compound at ${timesOf(table, [last.row])} follows the known amounts of ${series.name}, but those of another compound too.`;
    return { reason: doubtful('unnamed-compound', message, remedyFor(series.name)) };
  });
}
