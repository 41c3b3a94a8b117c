import { z } from 'zod';
import { intervalOptions } from '../../calibration/prediction.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { argMax, range } from '../../core/vectors.js';
import { doubtful, type Judged, type Reason } from '../../core/verdict.js';
import { listOf } from '../../io/reading/problems.js';
import type { PeaksResult } from '../peaks/result.js';
import { revised } from '../peaks/table/profiles.js';
import { amountsFrom, calibrate, CURVE_CODES, missedAmounts } from './curve.js';
import { compareGroups, tableComponents, type Variable } from './groups.js';
import { identify, responsesOf } from './identify.js';
import type { Analyte, Quantities } from './result.js';
import { sameName, sheetOfRuns, type RunSheet, type SampleSheet } from './sheet/sheet.js';
import { checkTable, extendedVerdict } from './table.js';

export const quantifyOptions = z.strictObject({
  /**
   * The calibration curve: a line through the origin, a line with an intercept, or a parabola. 'auto' takes an
   * intercept only if it differs significantly from 0.
   * @placeholder kind
   */
  curve: z.enum(['auto', 'origin', 'linear', 'quadratic']).default('auto'),
  /**
   * Weights each standard by the inverse of its amount, or of its square, since errors grow with the amount.
   * @placeholder kind
   */
  weights: z.enum(['none', '1/x', '1/x2']).default('1/x'),
  /**
   * The name of the compound by whose area all others are divided: a column of the sheet, or a compound that a
   * correction or the library names.
   * @placeholder name
   */
  internalStandard: z.string().min(1).optional(),
  /**
   * The share of true amounts that the intervals should hold.
   * @placeholder share
   */
  confidence: intervalOptions.confidence,
});
export type QuantifyOptions = z.input<typeof quantifyOptions>;
export type QuantifySettings = z.output<typeof quantifyOptions>;

/** A peak table with its amounts. */
export interface QuantifiedPeaks extends PeaksResult, Judged {
  /** Sums up the runs, the compounds and the calibrations. */
  verdict: Judged['verdict'];
  /** The samples, the calibrations, the amounts and the groups. */
  quantities: Quantities;
}

const OWN_CODES = [
  ...CURVE_CODES,
  'unnamed-compound',
  'no-internal-standard',
  'lost-internal-standard',
  'above-range',
];

/** What the amounts of the runs themselves show. */
function amountReasons({ samples, analytes, internalStandard }: Quantities, responses: number[][]): Reason[] {
  const named = (holds: (run: number) => boolean) =>
    listOf(
      range(samples.length).flatMap((run) =>
        samples[run].role !== 'blank' && holds(run) ? samples[run].name : [],
      ),
    );
  const lost = internalStandard && named((run) => Number.isNaN(responses[internalStandard.compound][run]));
  const above = analytes.flatMap(({ name, amounts }) => {
    const runs = named((run) => amounts[run].mark === 'above-range');
    return runs ? `${name} in ${runs}` : [];
  });
  return [
    ...analytes.flatMap((analyte) => missedAmounts(analyte, samples)),
    ...(lost
      ? [
          doubtful(
            'lost-internal-standard',
            `The internal standard is missing from ${lost}, so there are no amounts.`,
            'Add it, and run them again.',
          ),
        ]
      : []),
    ...(above.length > 0
      ? [
          doubtful(
            'above-range',
            `Above the highest standard, and so extrapolated: ${above.join('; ')}.`,
            'Dilute those samples, or add a higher standard.',
          ),
        ]
      : []),
  ];
}

/** Adds the amounts' statistics, the names and the verdict to a table. */
async function withQuantities(
  table: PeaksResult,
  measured: Quantities,
  responses: number[][],
  reasons: Reason[],
): Promise<QuantifiedPeaks> {
  const { samples, analytes, internalStandard } = measured;
  const analyteAt = (row: number) => analytes.find(({ compound }) => compound === row);
  const variables = responses.flatMap((own, compound): Variable | [] => {
    const analyte = analyteAt(compound);
    if (compound === internalStandard?.compound) return [];
    return analyte?.curve
      ? { compound, of: 'amounts', values: analyte.amounts.map(({ value }) => value ?? NaN) }
      : { compound, of: 'areas', values: own.map((response, run) => response * samples[run].dilution) };
  });
  const [groups, pca] = [compareGroups(variables, samples), await tableComponents(variables, samples)];
  const compounds = table.compounds.map((compound, row) => {
    const name =
      compound.name ?? (row === internalStandard?.compound ? internalStandard : analyteAt(row))?.name;
    return name === undefined ? compound : { ...compound, name };
  });
  const wanted = analytes.filter(({ name }) => !sameName(name, internalStandard?.name));
  const failed = wanted.length > 0 && wanted.every(({ curve }) => !curve);
  const findings = {
    calibration:
      analytes.length + reasons.length > 0
        ? reasons.map((reason): Reason => (failed ? { ...reason, level: 'unsound' } : reason))
        : undefined,
    amounts: analytes.length > 0 || internalStandard ? amountReasons(measured, responses) : undefined,
  };
  return revised(table, {
    compounds,
    quantities: { ...measured, ...(groups && { groups }), ...(pca && { pca }) },
    verdict: extendedVerdict(table, findings, OWN_CODES),
  }) as QuantifiedPeaks;
}

export async function quantifyTable(
  table: PeaksResult,
  sheet: RunSheet,
  settings: QuantifySettings,
): Promise<QuantifiedPeaks> {
  const { samples, blanks } = sheet;
  const { confidence } = settings;
  const { columns, internalStandard, responses, reasons } = identify(table, sheet, settings.internalStandard);
  const lacksStandard = settings.internalStandard !== undefined && !internalStandard;
  const analytes: Analyte[] = [];
  for (const { name, unit, amounts: known, row } of columns) {
    await yieldIfDue();
    const named = { name, ...(unit && { unit }), ...(row !== undefined && { compound: row }) };
    if (row === undefined || lacksStandard || row === internalStandard?.compound) {
      const amounts = await amountsFrom({ name, points: [] }, { samples, responses: [], known }, confidence);
      analytes.push({ ...named, points: [], amounts });
      continue;
    }
    // A standard without the compound says nothing of the slope, and its exact zero would shrink every interval.
    const points = samples.flatMap(({ name, role, dilution }, run) =>
      role === 'standard' && known[run] > 0 && !Number.isNaN(responses[row][run])
        ? { name, amount: known[run] / dilution, response: responses[row][run] }
        : [],
    );
    const best = argMax(samples.map((_, run) => table.compounds[row].areas[run] || 0));
    const strongest = { response: responses[row][best], signalToNoise: table.compounds[row].signalToNoise };
    const { reasons: doubts, ...calibration } = await calibrate(name, points, settings, strongest);
    const amounts = await amountsFrom(
      { name, ...calibration },
      { samples, responses: responses[row], known },
      confidence,
    );
    analytes.push({ ...named, ...calibration, amounts });
    reasons.push(...doubts);
  }
  const measured = { samples, blanks, analytes, ...(internalStandard && { internalStandard }), confidence };
  return withQuantities(table, measured, responses, reasons);
}

const quantifyMethod = declareMethod(quantify, {
  name: 'quantify',
  summary:
    "Names a peak table's compounds from the standards, and gives their amounts and the groups' statistics",
  input: ['resolution', 'sheet'],
  options: quantifyOptions,
  returns: 'other',
  example: `const { data, areas } = simulate('gcms_batch', { runs: 4, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const samples = data.map((_, run) => ({ name: 'run ' + run, role: run < 3 ? 'standard' : 'sample' }));
    const amounts = [...columnOf(areas, 0).slice(0, 3), null];
    await quantify(await peaks(data), { samples, compounds: [{ name: 'caffeine', amounts }] });`,
});

/**
 * Returns the table with `quantities`, and with a `name` on each compound that the standards identify. The sheet has a
 * line for each run, and may also list the blanks that were subtracted. `quantifyRuns` starts from the runs instead.
 */
export async function quantify(
  table: PeaksResult,
  sheet: SampleSheet,
  options?: QuantifyOptions,
): Promise<QuantifiedPeaks> {
  const settings = quantifyMethod.check(options);
  checkTable('quantify', table);
  return quantifyTable(table, sheetOfRuns('quantify', sheet, table.runs.length), settings);
}

/** Refuses known amounts that cannot be compared with a stored calibration. */
export function checkAgainstStored({ analytes }: Quantities, compounds: SampleSheet['compounds'] = []): void {
  for (const { name, unit } of compounds) {
    const stored = analytes.find((analyte) => sameName(analyte.name, name));
    if (stored && (!unit || !stored.unit || unit === stored.unit)) continue;
    throw new CurveresError(
      'INVALID_OPTION',
      stored
        ? `The sheet gives ${name} in ${unit}, but it was calibrated in ${stored.unit}. Use that unit.`
        : `The sheet has amounts of ${name}, but the stored result has only ${listOf(analytes.map((each) => each.name))}. Remove the column, or resolve the batch again.`,
    );
  }
}

declareMethod(applyCalibration, {
  name: 'applyCalibration',
  summary: 'Gives the amounts in new runs from the calibrations of an earlier batch',
  input: ['resolution', 'resolution', 'sheet'],
  returns: 'other',
  example: `const { data, areas } = simulate('gcms_batch', { runs: 4, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const samples = [0, 1, 2].map((run) => ({ name: 'standard ' + run, role: 'standard' }));
    const compounds = [{ name: 'caffeine', amounts: [...columnOf(areas, 0).slice(0, 3)] }];
    const stored = await quantifyRuns(data.slice(0, 3), { samples, compounds });
    await applyCalibration(stored, await applyPeaks(stored, data.slice(3)), { samples: [{ name: 'new' }] });`,
});

/**
 * `table` is what `applyPeaks` gives for `stored` and the new runs, and the sheet is theirs. Its known amounts change no
 * curve: they are controls, and the verdict says if one is missed.
 */
export async function applyCalibration(
  stored: PeaksResult,
  table: PeaksResult,
  sheet: SampleSheet,
): Promise<QuantifiedPeaks> {
  for (const each of [stored, table]) checkTable('applyCalibration', each);
  const { quantities } = stored;
  if (!quantities || table.compounds.length !== stored.compounds.length) {
    throw new CurveresError(
      'INVALID_DATA',
      'applyCalibration: pass a result of quantify, and then what applyPeaks gives for it and the new runs.',
    );
  }
  const runs = sheetOfRuns('applyCalibration', sheet, table.runs.length);
  checkAgainstStored(quantities, runs.compounds);
  const [{ samples, blanks }, { internalStandard, confidence }] = [runs, quantities];
  const responses = responsesOf(table, runs, internalStandard);
  const analytes: Analyte[] = [];
  for (const analyte of quantities.analytes) {
    const known = runs.compounds.find(({ name }) => sameName(name, analyte.name))?.amounts ?? [];
    const own = analyte.compound === undefined ? [] : responses[analyte.compound];
    analytes.push({
      ...analyte,
      amounts: await amountsFrom(analyte, { samples, responses: own, known }, confidence),
    });
  }
  const inherited = stored.verdict?.reasons.filter(({ code }) =>
    [...CURVE_CODES, 'unnamed-compound', 'no-internal-standard'].includes(code),
  );
  const measured = { samples, blanks, analytes, ...(internalStandard && { internalStandard }), confidence };
  return withQuantities(table, measured, responses, inherited ?? []);
}
