import { join } from 'node:path';
import { z } from 'zod';
import { isShaped } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import type { Resolution } from '../core/resolution.js';
import { version } from '../core/version.js';
import { jsonPieces, readJsonFile } from '../io/json.js';
import { checkPath, isFolder } from '../io/path.js';
import { malformed } from '../io/reading/problems.js';
import { isUnread } from './peaks/table/profiles.js';
import { decodeTable, encodeTable, isPeakTable, migrateTable } from './peaks/table/stored-table.js';

export const RESULT_FILE = 'result.json';
/** Only peak tables need format 2. Other results keep to format 1, which every release reads. */
const FORMAT_VERSION = 2;

/** How a result came about. */
export interface Provenance {
  /** The method that made the result, as `curveres resolve --method` names it. */
  method?: string;
  /** The options that repeat the fit. */
  options?: Record<string, unknown>;
  /** The files read and what was done to them first. */
  inputs?: Record<string, unknown>;
  /** A name for each run. */
  runLabels?: string[];
}

/** The contents of result.json: the result's own fields, beside its provenance. */
export type StoredResult<Result = Resolution> = Result &
  Provenance & {
    /** The version of the file's format. */
    formatVersion: number;
    /** The version of curveres that wrote the file. */
    version: string;
  };

export function encodeResult(result: Resolution, provenance: Provenance): Iterable<string> {
  const table = isPeakTable(result) && encodeTable(result);
  const writer = { formatVersion: table ? FORMAT_VERSION : 1, version };
  // A result that was loaded brings the version that wrote it then.
  return jsonPieces({ ...writer, ...provenance, ...(table || result), ...writer });
}

export function hasProfiles(result: unknown): boolean {
  const parts = (result ?? {}) as Partial<Resolution>;
  return (
    isShaped(parts.spectra) && isShaped(parts.areas) && (isUnread(parts) || isShaped(parts.concentrations))
  );
}

const header = z.object({ formatVersion: z.int().min(1), version: z.string() });

/** Opens a result.json, or the folder that holds one. */
export async function loadResult<Result = Resolution>(path: string): Promise<StoredResult<Result>> {
  const given = checkPath(path);
  const file = (await isFolder(given)) ? join(given, RESULT_FILE) : given;
  const contents = await readJsonFile(file);
  const { data: found } = header.safeParse(contents);
  const lacks = (fields: string) =>
    malformed(`${file} has no ${fields}. Pass a ${RESULT_FILE} that curveres wrote.`);
  if (!found) throw lacks('formatVersion and version');
  if (found.formatVersion > FORMAT_VERSION) {
    throw new CurveresError(
      'UNSUPPORTED_FORMAT',
      `${file} was written by curveres ${found.version} in format ${found.formatVersion}; this is ${version}, ` +
        `which reads up to format ${FORMAT_VERSION}. Upgrade curveres.`,
    );
  }
  const stored = contents as object;
  const sparse = found.formatVersion > 1 && isPeakTable(stored);
  const result = sparse ? decodeTable(stored) : stored;
  if (!result) throw lacks('profiles that fit its runs and compounds');
  if (!hasProfiles(result)) throw lacks('spectra, concentrations and areas');
  return (!sparse && isPeakTable(result) ? migrateTable(result) : result) as StoredResult<Result>;
}
