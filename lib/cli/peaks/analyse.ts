import { checkOptions } from '../../core/options.js';
import { readJsonFile } from '../../io/json.js';
import { withPathInMessage } from '../../io/reading/read-file.js';
import { resolveBatch } from '../../workflows/peaks/peaks.js';
import { checkInternalStandard, finishBatch } from '../../workflows/quantify/batch.js';
import { checkCorrections } from '../../workflows/quantify/corrections/schema.js';
import { indexOptions } from '../../workflows/quantify/indices.js';
import { alkaneLadder } from '../../workflows/quantify/ladder.js';
import { quantifyOptions } from '../../workflows/quantify/quantify.js';
import type { Correction } from '../../workflows/quantify/result.js';
import { sheetOfRuns } from '../../workflows/quantify/sheet/sheet.js';
import { methodEntry } from '../catalogue.js';
import { requireFile } from '../inputs.js';
import { loadRunStore } from '../load-runs.js';
import { optionsFromFlags } from '../option-flags.js';
import { fitOptionsOf, withStages } from './fit.js';
import { CALIBRATION_FLAGS, type PeaksFlags } from './flags.js';
import type { Outcome } from './outputs.js';
import { additionsTo, loadBatch, sheetOf } from './sheet.js';

/** A result.json holds its corrections under the same name as their own file does. */
async function readCorrections(path: string | undefined): Promise<Correction[]> {
  if (path === undefined) return [];
  const contents = await readJsonFile(path);
  return checkCorrections(
    path,
    Array.isArray(contents) ? contents : (contents as { corrections?: unknown } | null)?.corrections,
  );
}

/** The alkanes are taken from their whole run, since those outside --rows still bracket what is inside. */
async function findLadder(
  { alkanes: path, alkane, alkaneStep: step, ...flags }: PeaksFlags,
  threads?: number,
) {
  if (path === undefined || !alkane) return undefined;
  const { store } = await loadRunStore([await requireFile(path)], {
    ...flags,
    rows: undefined,
    blank: undefined,
  });
  try {
    const { result } = await withStages((onProgress) => resolveBatch(store, { threads, onProgress }));
    return alkaneLadder(result, { ...alkane, step });
  } catch (error) {
    throw withPathInMessage(path, error);
  }
}

/** A batch with a sheet, corrections or alkanes. Everything that a person wrote is checked before a run is read. */
export async function analyseBatch(
  files: string[],
  flags: PeaksFlags,
  optionNames: string[],
): Promise<Outcome> {
  const sheet = await sheetOf(flags, flags.internalStandard === undefined ? [] : [flags.internalStandard]);
  const corrections = [...(await readCorrections(flags.corrections)), ...(flags.name ?? [])];
  const { options, library } = await fitOptionsOf(flags, optionNames);
  const given = optionsFromFlags(flags, CALIBRATION_FLAGS, methodEntry('quantify'));
  const tolerance = optionsFromFlags(flags, ['indexTolerance'], methodEntry('retentionIndices'));
  const settings = checkOptions('peaks', quantifyOptions, given);
  const matching = checkOptions('peaks', indexOptions, { library, minScore: options.minScore, ...tolerance });
  const steps = { corrections, matching, settings };
  if (sheet) checkInternalStandard(steps, sheet);

  const ladder = await findLadder(flags, options.threads);
  const { store, labels, record, paths } = await loadBatch(files, sheet, flags);
  const runSheet = sheet && sheetOfRuns('peaks', sheet, labels.length);
  const result = await withStages(async (onProgress) =>
    finishBatch(await resolveBatch(store, { ...options, library, onProgress }), {
      ...steps,
      ladder,
      sheet: runSheet,
    }),
  );
  return {
    result,
    options,
    labels,
    record: { ...record, alkanes: flags.alkanes },
    paths: [...paths, ...(flags.alkanes === undefined ? [] : [flags.alkanes])],
    ...additionsTo(result, sheet),
  };
}
