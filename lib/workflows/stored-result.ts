import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';

import { CurveresError } from '../core/errors.js';
import type { Resolution } from '../core/resolution.js';
import { version } from '../core/version.js';
import { readJsonFile, toJsonText } from '../io/json.js';

export const RESULT_FILE = 'result.json';
const FORMAT_VERSION = 1;

/** How a result came about. */
export interface Provenance {
  /** As `curveres resolve --method` names it. */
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
    formatVersion: number;
    /** Of the package that wrote it. */
    version: string;
  };

export function encodeResult(result: object, provenance: Provenance): string {
  return toJsonText({ formatVersion: FORMAT_VERSION, version, ...provenance, ...result });
}

const header = z.object({ formatVersion: z.int().min(1), version: z.string() });

/** Opens a result.json, or the folder that holds one. */
export async function loadResult<Result = Resolution>(path: string): Promise<StoredResult<Result>> {
  const isFolder = await stat(path).then(
    (entry) => entry.isDirectory(),
    () => false,
  );
  const file = isFolder ? join(path, RESULT_FILE) : path;
  const contents = await readJsonFile(file);
  const { data: found } = header.safeParse(contents);
  if (!found) {
    throw new CurveresError(
      'MALFORMED_FILE',
      `${file} has no formatVersion and version. Pass a ${RESULT_FILE} that curveres wrote.`,
    );
  }
  if (found.formatVersion > FORMAT_VERSION) {
    throw new CurveresError(
      'UNSUPPORTED_FORMAT',
      `${file} was written by curveres ${found.version} in format ${found.formatVersion}; this is ${version}, ` +
        `which reads up to format ${FORMAT_VERSION}. Upgrade curveres.`,
    );
  }
  return contents as StoredResult<Result>;
}
