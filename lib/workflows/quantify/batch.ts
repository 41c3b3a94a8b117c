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
import { runsOf } from '../../preprocess/runs.js';
import { peaksOptions, type PeaksOptions } from '../peaks/options.js';
import { peaks as findPeaks } from '../peaks/peaks.js';
import type { PeaksResult } from '../peaks/result.js';
import { correctTable } from './corrections/correct.js';
import { checkCorrections } from './corrections/schema.js';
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

export async function finishBatch(fitted: PeaksResult, steps: Steps): Promise<PeaksResult> {
  const { corrections, ladder, matching, sheet, settings } = steps;
  const { table } = correctTable(fitted, corrections, () => [
    'a stretch is refitted by its options',
    'Use --interval or --at.',
  ]);
  const identified = await identifyPeaks(table, ladder, matching);
  return sheet ? quantifyTable(identified, sheet, settings) : identified;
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
 * resolves. The rest is as in `quantify`.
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
  const { runs } = runsOf('quantifyRuns', data);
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
  const batch = await findPeaks(rest, peaks);
  return (await finishBatch(batch, {
    ...steps,
    sheet: sheetOfRuns('quantifyRuns', sheet, rest.length),
  })) as QuantifiedPeaks;
}
