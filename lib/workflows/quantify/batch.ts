// From a fit to a finished table: corrections, identification, a refit with what the standards lack, and amounts.
import { z } from 'zod';
import type { NdArray } from '../../core/array.js';
import { describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { RunsInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { checkOptions } from '../../core/options.js';
import { mapYielding } from '../../core/time-slices.js';
import { subtractBlank } from '../../preprocess/baseline/blank.js';
import { peaksOptions, type PeaksOptions } from '../peaks/options.js';
import { resolveBatch, type ResolvedBatch } from '../peaks/peaks.js';
import { RunStore } from '../peaks/prepare/run-store.js';
import type { PeaksResult } from '../peaks/result.js';
import { revised } from '../peaks/table/profiles.js';
import { correctTable, type Corrected } from './corrections/correct.js';
import { checkCorrections } from './corrections/schema.js';
import { absences, identify } from './identify.js';
import { checkLadder, identifyPeaks, indexOptions } from './indices.js';
import { quantifyOptions, quantifyTable, type QuantifiedPeaks, type QuantifySettings } from './quantify.js';
import type { AlkaneLadder, Correction } from './result.js';
import { sameName, sheetOfRuns, type RunSheet, type SampleSheet } from './sheet/sheet.js';

/** What is to be done with a fit. */
export interface Steps {
  corrections: Correction[];
  ladder?: AlkaneLadder;
  matching: z.output<typeof indexOptions>;
  sheet?: RunSheet;
  settings: QuantifySettings;
}

/** Before any work: something must be able to say which compound the internal standard is. */
export function checkInternalStandard(
  steps: Omit<Steps, 'sheet'>,
  sheet: Pick<SampleSheet, 'compounds'>,
): void {
  const wanted = steps.settings.internalStandard;
  const named = [...(sheet.compounds ?? []), ...steps.corrections, ...(steps.matching.library ?? [])];
  if (wanted === undefined || named.some((each) => 'name' in each && sameName(each.name, wanted))) return;
  throw new CurveresError(
    'INVALID_OPTION',
    `The internal standard ${describeValue(wanted)} is no column of the sheet, and no correction or library has that name. Add its column, or name its peak (--name NAME@TIME).`,
  );
}

function hasScans({ warps, settings }: PeaksResult, from: number, to: number): boolean {
  const times = warps.axes?.[1].values?.filter((time) => time >= from && time <= to) ?? [];
  return Math.abs(times[times.length - 1] - times[0]) >= settings.peakWidth / 2;
}

async function corrected(
  { result }: ResolvedBatch,
  { corrections, ladder, matching }: Steps,
): Promise<Corrected> {
  const outcome = correctTable(result, corrections, ({ from, to }) =>
    hasScans(result, from, to)
      ? undefined
      : [`the runs have too few scans from ${from} to ${to}`, 'Check its times.'],
  );
  const changed = ladder !== undefined || (matching.library !== undefined && corrections.length > 0);
  return changed ? { ...outcome, table: await identifyPeaks(outcome.table, ladder, matching) } : outcome;
}

/** The table after the standards have told the fit what they lack, unless that loses a name or a correction. */
async function informed(
  batch: ResolvedBatch,
  first: Corrected,
  sheet: RunSheet,
  steps: Steps,
): Promise<PeaksResult> {
  const { internalStandard } = steps.settings;
  const identified = identify(first.table, sheet, internalStandard);
  const lacking = absences(first.table, sheet, identified);
  if (lacking.length === 0) return first.table;
  const absent = lacking.flatMap(({ row, runs }) =>
    first.members[row].map((compound) => ({ compound, runs })),
  );
  const second = await corrected(await batch.refit({ absent }), steps);
  const { reasons } = identify(second.table, sheet, internalStandard);
  const isKept = second.failures <= first.failures && reasons.length <= identified.reasons.length;
  const names = lacking
    .map(({ row }) => identified.columns.find((column) => column.row === row)?.name)
    .join(', ');
  const { table } = isKept ? second : first;
  const decision = isKept
    ? `The fit was repeated with ${names} held at zero in the standards that lack them.`
    : `A fit with ${names} held at zero in the standards that lack them lost a compound, and was not used.`;
  return revised(table, { decisions: [...table.decisions, decision] });
}

export async function finishBatch(fitted: ResolvedBatch, steps: Steps): Promise<PeaksResult> {
  const ranks = steps.corrections.flatMap((each) =>
    each.action === 'refit' && hasScans(fitted.result, each.from, each.to)
      ? { from: each.from, to: each.to, components: each.components }
      : [],
  );
  const batch = ranks.length > 0 ? await fitted.refit({ ranks }) : fitted;
  const first = await corrected(batch, steps);
  const { sheet, settings } = steps;
  return sheet ? quantifyTable(await informed(batch, first, sheet, steps), sheet, settings) : first.table;
}

const quantifyRunsOptions = z.strictObject({
  ...quantifyOptions.shape,
  /** Changes to the peak table, as in the file that the report saves. They are made before the compounds are named. */
  corrections: z.array(z.custom<Correction>()).default([]),
  /** The alkanes from which to give retention indices, as `alkaneLadder` finds them. */
  ladder: z.custom<AlkaneLadder>().optional(),
  /** How far the retention index of a match in the library may lie from the compound's. */
  indexTolerance: indexOptions.shape.indexTolerance,
  /** The options of `peaks`, among them the library, the signal and the listener for progress. */
  peaks: z.custom<PeaksOptions>().optional(),
});
export type QuantifyRunsOptions = z.input<typeof quantifyRunsOptions>;

const quantifyRunsMethod = declareMethod(quantifyRuns, {
  name: 'quantifyRuns',
  summary: 'Turns whole runs and their sample sheet into named compounds with their amounts',
  input: ['runs', 'sheet'],
  options: quantifyRunsOptions,
  returns: 'other',
  example: `const sheet = await readSampleSheet('samples.csv');
    await quantifyRuns(await readRuns(sheet.samples.map(({ file }) => file)), sheet);`,
});

/**
 * The runs are those of the sheet, in its order. The mean of the blanks is subtracted from the others, which `peaks`
 * resolves. Where the standards lack a compound, the fit is told so. The rest is as in `quantify`.
 */
export async function quantifyRuns(
  data: RunsInput,
  sheet: SampleSheet,
  options?: QuantifyRunsOptions,
): Promise<QuantifiedPeaks> {
  const { corrections, ladder, indexTolerance, peaks, ...settings } = quantifyRunsMethod.check(options);
  const { library, minScore, signal } = checkOptions('quantifyRuns, peaks', peaksOptions, peaks);
  const matching = { library, minScore, signal, indexTolerance };
  const steps = { corrections: checkCorrections('quantifyRuns', corrections), ladder, matching, settings };
  if (ladder !== undefined) checkLadder('quantifyRuns', ladder);
  const given = RunStore.of(data);
  const runs = given.runs.map(({ axes }, run): NdArray => ({ ...given.rows(run), axes }));
  const isBlank = sheetOfRuns('quantifyRuns', sheet, runs.length).samples.map(({ role }) => role === 'blank');
  checkInternalStandard(steps, sheet);
  if (!isBlank.includes(false))
    throw new CurveresError(
      'INVALID_DATA',
      'quantifyRuns: every run is a blank. Add a sample or a standard.',
    );
  const blanks = runs.filter((_, run) => isBlank[run]);
  const shares = blanks.map((blank): NdArray => ({
    ...blank,
    data: blank.data.map((value) => value / blanks.length),
  }));
  const rest = await mapYielding(
    runs.filter((_, run) => !isBlank[run]),
    signal,
    (run) => shares.reduce((left, share) => subtractBlank(left, share), run),
  );
  const batch = await resolveBatch(
    new RunStore(rest, { warnings: given.about.warnings, owned: blanks.length > 0 }),
    peaks,
  );
  return (await finishBatch(batch, {
    ...steps,
    sheet: sheetOfRuns('quantifyRuns', sheet, rest.length),
  })) as QuantifiedPeaks;
}
