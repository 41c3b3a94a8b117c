import { z } from 'zod';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { checkOptions, count, signalOption } from '../../core/options.js';
import { unitFactor } from '../../core/units.js';
import { toVerdict } from '../../core/verdict.js';
import { indexOfValue, valueAt } from '../../preprocess/traces.js';
import { prepareLibrary } from '../peaks/library/match-library.js';
import { libraryOption } from '../peaks/options.js';
import type { PeaksResult } from '../peaks/result.js';
import { revised } from '../peaks/table/profiles.js';
import type { AlkaneLadder } from './result.js';
import { checkTable } from './table.js';

export const indexOptions = z.strictObject({
  /**
   * Named spectra to match the compounds with, as `readLibrary` gives them.
   * @placeholder file
   */
  library: libraryOption.optional(),
  /**
   * The least score of a match in the library.
   * @placeholder fraction
   */
  minScore: z.number().min(0).max(1).default(0.8),
  /**
   * How far the retention index of a match may lie from the compound's. Within that, the nearer ranks higher.
   * @placeholder units
   */
  indexTolerance: z.number().gt(0).default(30),
  /** Cancels the call, which then rejects with the code ABORTED. */
  signal: signalOption.optional(),
});
export type RetentionIndexOptions = z.input<typeof indexOptions>;

const ladderSchema = z.object({
  alkanes: z
    .array(z.object({ carbons: count, time: z.number() }))
    .min(2)
    .refine(
      (all) =>
        all.every(
          ({ carbons, time }, at) => at === 0 || (carbons > all[at - 1].carbons && time > all[at - 1].time),
        ),
      'a list in which both the carbons and the times rise',
    ),
  unit: z.string().optional(),
});

export function checkLadder(method: string, ladder: AlkaneLadder): void {
  checkOptions(method, z.object({ ladder: ladderSchema }), { ladder });
}

function indicesOf(table: PeaksResult, { alkanes, unit }: AlkaneLadder): (number | undefined)[] {
  const own = table.rowAxes?.[0]?.unit;
  const factor = unitFactor(unit, own);
  if (factor === undefined)
    throw new CurveresError(
      'AXIS_MISMATCH',
      `The alkanes' times are in ${unit}, and the runs' in ${own}. Give both a time axis.`,
    );
  const [times, indices] = [
    alkanes.map(({ time }) => factor * time),
    alkanes.map(({ carbons }) => 100 * carbons),
  ];
  return table.compounds.map(({ retentionTime: time }) =>
    time >= times[0] && time <= times[times.length - 1]
      ? valueAt(indices, indexOfValue(times, time))
      : undefined,
  );
}

/** Gives a table the indices of a ladder and the matches of a library, where there is one. */
export async function identifyPeaks(
  table: PeaksResult,
  ladder: AlkaneLadder | undefined,
  { library, indexTolerance, ...settings }: z.output<typeof indexOptions>,
): Promise<PeaksResult> {
  const { spectra } = table;
  const values = ladder ? indicesOf(table, ladder) : [];
  const search = library && (await prepareLibrary(library, spectra.axes?.[1], spectra.shape[1], settings));
  const matches = await search?.(spectra, { values, tolerance: indexTolerance });
  const compounds = table.compounds.map((old, row) => {
    const compound = { ...old, retentionIndex: values[row], ...(matches && { matches: matches[row] }) };
    if (values[row] === undefined) delete compound.retentionIndex;
    return compound;
  });
  if (!ladder) return revised(table, { compounds });
  const { checks = [], reasons = [] } = ladder.verdict ?? {};
  const findings = Object.fromEntries(checks.map((check, at) => [check, at === 0 ? reasons : []]));
  const outside = compounds.length > 0 && values.every((value) => value === undefined);
  return revised(table, {
    compounds,
    ladder,
    verdict: toVerdict(findings, table.verdict),
    warnings: [
      ...table.warnings,
      ...(outside ? ['No compound elutes among the alkanes, so none has a retention index.'] : []),
    ],
  });
}

const retentionIndicesMethod = declareMethod(retentionIndices, {
  name: 'retentionIndices',
  summary:
    "Gives a peak table's compounds their retention indices, and matches them in a library by index and spectrum",
  input: ['resolution', 'ladder'],
  options: indexOptions,
  returns: 'other',
  source: 'van den Dool and Kratz, J. Chromatogr. 1963',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const alkanes = [{ carbons: 8, time: 0 }, { carbons: 9, time: 90 }, { carbons: 10, time: 200 }];
    await retentionIndices(await peaks(data), { alkanes });`,
});

/**
 * The index is linear in time between the alkanes on either side, as suits a temperature programme. A compound before
 * the first or after the last has none, and is matched by its spectrum alone.
 */
export async function retentionIndices(
  table: PeaksResult,
  ladder: AlkaneLadder,
  options?: RetentionIndexOptions,
): Promise<PeaksResult> {
  const settings = retentionIndicesMethod.check(options);
  checkTable('retentionIndices', table);
  checkLadder('retentionIndices', ladder);
  return identifyPeaks(table, ladder, settings);
}
