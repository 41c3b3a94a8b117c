import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { isFolder } from '../../io/path.js';
import type { ReadOptions } from '../../io/reading/options.js';
import { applyToStore } from '../../workflows/peaks/apply.js';
import type { PeaksOptions } from '../../workflows/peaks/options.js';
import type { PeaksResult } from '../../workflows/peaks/result.js';
import { isPeakTable } from '../../workflows/peaks/table/stored-table.js';
import { applyCalibration, checkAgainstStored, quantify } from '../../workflows/quantify/quantify.js';
import { namesOfFiles } from '../../workflows/quantify/sheet/run-files.js';
import type { SampleSheet } from '../../workflows/quantify/sheet/sheet.js';
import { runNames } from '../../workflows/result-files.js';
import { loadResult, RESULT_FILE } from '../../workflows/stored-result.js';
import { methodEntry } from '../catalogue.js';
import type { InputFlags } from '../inputs.js';
import { optionsFromFlags } from '../option-flags.js';
import { printNotice } from '../terminal.js';
import { withStages } from './fit.js';
import { wrongCall, type PeaksFlags } from './flags.js';
import type { Outcome } from './outputs.js';
import { additionsTo, blanksOf, loadBatch, sheetOf } from './sheet.js';

type Recorded = InputFlags & { read?: ReadOptions };

/** Without a blank of their own, new runs get that with which the calibration was made. */
async function earlierBlank({ blank }: Recorded): Promise<InputFlags['blank']> {
  const paths = [blank ?? []].flat();
  if (paths.length === 0) return undefined;
  const found = await Promise.all(paths.map((path) => stat(path).then(Boolean, () => false)));
  if (found.includes(false)) {
    printNotice(
      'warning',
      `The stored result had a blank subtracted, but ${paths[found.indexOf(false)]} is not there. Give one with --blank or in the sheet.`,
    );
    return undefined;
  }
  printNotice(
    'note',
    `No blank was given, so that of the stored result was subtracted: ${paths.join(', ')}.`,
  );
  return blank;
}

/** New runs, cropped and binned as those of a stored result were, and measured for its compounds. */
export async function applyStored(files: string[], flags: PeaksFlags): Promise<Outcome> {
  const given = String(flags.apply);
  const path = (await isFolder(given)) ? join(given, RESULT_FILE) : given;
  const stored = await loadResult<PeaksResult>(path);
  if (!isPeakTable(stored)) throw wrongCall(`${path} is no peak table. Give a result of curveres peaks.`);
  const listed = await sheetOf(flags, stored.quantities?.analytes.map(({ name }) => name) ?? []);
  if (stored.quantities) checkAgainstStored(stored.quantities, listed?.compounds);

  const recorded = (stored.inputs ?? {}) as Recorded;
  const { binWidth, massTolerance, traceScans, traceIntensity, msLevel } = recorded.read ?? {};
  const blank = blanksOf(listed, flags).length > 0 ? flags.blank : await earlierBlank(recorded);
  const { rows, columns } = recorded;
  const reused = Object.entries({
    rows,
    columns,
    binWidth,
    massTolerance,
    traceScans,
    traceIntensity,
    msLevel,
  });
  const kept = Object.fromEntries(reused.filter(([, value]) => value !== undefined));
  const { store, labels, record, paths } = await loadBatch(files, listed, { ...kept, ...flags, blank });
  const execution = optionsFromFlags(flags, ['threads'], methodEntry('peaks'));
  const { baseline, align, signalToNoise } = (stored.options ?? {}) as PeaksOptions;
  const options = { baseline, align, signalToNoise, ...execution };
  const table = await withStages((onProgress) => applyToStore(stored, store, { ...options, onProgress }));

  const names = labels.length === table.runs.length ? namesOfFiles(labels) : runNames(table.areas);
  const sheet: SampleSheet = listed ?? { samples: names.map((name) => ({ name })) };
  const result = stored.quantities
    ? await applyCalibration(stored, table, sheet)
    : listed
      ? await quantify(table, sheet)
      : table;
  return {
    result,
    options: stored.options ?? {},
    labels,
    record: { ...record, applied: path },
    paths: [...paths, path],
    ...additionsTo(result, sheet),
  };
}
