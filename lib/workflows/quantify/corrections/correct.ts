import { brief, describeValue } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { declareMethod } from '../../../core/method.js';
import { minOf, range } from '../../../core/vectors.js';
import { describeReason, doubtful, type Reason } from '../../../core/verdict.js';
import type { PeaksResult } from '../../peaks/result.js';
import { revised } from '../../peaks/table/profiles.js';
import type { CompoundReference, Correction } from '../result.js';
import { sameName } from '../sheet/sheet.js';
import { checkTable, extendedVerdict, timesOf } from '../table.js';
import { distanceFrom, nearest } from './find.js';
import { regroup, type Group } from './regroup.js';
import { checkCorrections } from './schema.js';

export interface Corrected {
  table: PeaksResult;
  /** For each of its rows, those of the fit that it was made from. */
  members: number[][];
  /** How many corrections could not be applied. */
  failures: number;
}

/** Why a correction cannot be applied, and what to do. */
type Obstacle = [cause: string, remedy: string];

/** The groups of rows as the corrections so far have left them. */
class Plan {
  groups: Group[];
  /** A merged compound is known by its own time and spectrum, and by those of each part. */
  private readonly wholes = new Map<Group, PeaksResult>();

  constructor(private readonly table: PeaksResult) {
    this.groups = range(table.compounds.length).map((row) => ({
      rows: [row],
      name: table.compounds[row].name,
    }));
  }

  private find(reference: CompoundReference): Group | Obstacle {
    const distance = distanceFrom(reference);
    const found = nearest(
      this.groups.map((group) => {
        const whole = this.wholes.get(group);
        return minOf([
          ...group.rows.map((row) => distance(this.table, row)),
          whole ? distance(whole, 0) : Infinity,
        ]);
      }),
    ).map((at) => this.groups[at]);
    const time = brief(reference.time, 5);
    if (found.length === 1) return found[0];
    if (found.length === 0)
      return [
        `no compound ${reference.spectrum ? 'with that spectrum ' : ''}elutes near ${time}`,
        'Make it again in the report, or remove it.',
      ];
    return [
      `${time} could mean the compounds at ${timesOf(
        this.table,
        found.map(({ rows }) => rows[0]),
      )}`,
      'Give the time more exactly, or make it in the report.',
    ];
  }

  apply(correction: Exclude<Correction, { action: 'refit' }>): Obstacle | undefined {
    const targets = new Set<Group>();
    for (const reference of correction.action === 'merge' ? correction.compounds : [correction.compound]) {
      const found = this.find(reference);
      if (Array.isArray(found)) return found;
      targets.add(found);
    }
    const others = this.groups.filter((group) => !targets.has(group));
    if (correction.action === 'drop') this.groups = others;
    else if (correction.action === 'name') {
      const holder = others.find(({ name }) => sameName(name, correction.name));
      if (holder) {
        const cause = `the compound at ${timesOf(this.table, [holder.rows[0]])} is already called ${describeValue(holder.name)}`;
        return [cause, 'Merge the two, or choose another name.'];
      }
      for (const target of targets) target.name = correction.name;
    } else if (targets.size < 2) return ['its compounds are one already', 'Remove it.'];
    else {
      const group = {
        rows: [...targets].flatMap(({ rows }) => rows),
        name: [...targets].find(({ name }) => name)?.name,
      };
      this.wholes.set(group, regroup(this.table, [group]).table);
      this.groups = [...others, group];
    }
    return undefined;
  }
}

/** Applies the corrections in their order. The table has had its refits, unless `refitted` says why one has not. */
export function correctTable(
  table: PeaksResult,
  corrections: readonly Correction[],
  refitted: (refit: Correction & { action: 'refit' }) => Obstacle | undefined,
): Corrected {
  if (corrections.length === 0)
    return { table, members: table.compounds.map((_, row) => [row]), failures: 0 };
  const plan = new Plan(table);
  const reasons: Reason[] = [];
  const applied = corrections.filter((correction, at) => {
    const obstacle = correction.action === 'refit' ? refitted(correction) : plan.apply(correction);
    if (!obstacle) return true;
    const what = correction.action === 'name' ? `name ${describeValue(correction.name)}` : correction.action;
    reasons.push(
      doubtful(
        'unapplied-correction',
        `Correction ${at + 1} (${what}) was not applied: ${obstacle[0]}.`,
        obstacle[1],
      ),
    );
    return false;
  });
  const { table: regrouped, members } = regroup(table, plan.groups);
  return {
    table: revised(regrouped, {
      corrections: [...(table.corrections ?? []), ...applied],
      verdict: extendedVerdict(regrouped, { corrections: reasons }),
      warnings: [...table.warnings, ...reasons.map(describeReason)],
    }),
    members,
    failures: reasons.length,
  };
}

declareMethod(correctPeaks, {
  name: 'correctPeaks',
  summary: 'Names, merges and drops compounds of a peak table, each told by its time and spectrum',
  input: ['resolution', 'corrections'],
  returns: 'other',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const table = await peaks(data);
    correctPeaks(table, [{ action: 'name', compound: { time: table.compounds[0].retentionTime }, name: 'toluene' }]);`,
});

/**
 * A correction that finds no compound, or several, is not applied and becomes a reason in the verdict. A refit needs the
 * runs: give it to `quantifyRuns`.
 */
export function correctPeaks(table: PeaksResult, corrections: readonly Correction[]): PeaksResult {
  checkTable('correctPeaks', table);
  if (table.quantities)
    throw new CurveresError(
      'INVALID_DATA',
      'correctPeaks: the table has amounts already. Correct it before quantify.',
    );
  const checked = checkCorrections('correctPeaks', corrections);
  return correctTable(table, checked, () => ['it needs the runs', 'Give it to quantifyRuns.']).table;
}
