import { resolve } from 'node:path';
import type { NdArray } from '../../core/array.js';
import { read } from '../../io/read.js';
import type { DatasetSpec } from '../definition.js';
import { toProblem, type Problem } from './problem.js';

/**
 * Reads a data set and its references into one text. That is what other processes and machines get, so they open no
 * file, and its digest tells when any of the files has changed.
 */
export async function packFiles(spec: DatasetSpec, folder: string): Promise<string> {
  const at = (path: string) => resolve(folder, path);
  const { files = [] } = spec;
  const data = await (Array.isArray(files) ? read(files.map(at), spec.read) : read(at(files), spec.read));
  const [spectra, concentrations, areas] = await Promise.all(
    [spec.spectra, spec.concentrations, spec.areas].map(async (path) => (path ? read(at(path)) : undefined)),
  );
  const problem = toProblem({ data, spectra: spectra as NdArray, concentrations, areas }, spec);
  return JSON.stringify(problem, (_key, value: unknown) =>
    value instanceof Float64Array
      ? { float64: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64') }
      : value,
  );
}

export function unpackFiles(text: string): Problem {
  return JSON.parse(text, (_key, value: { float64?: unknown } | null) =>
    typeof value?.float64 === 'string'
      ? new Float64Array(new Uint8Array(Buffer.from(value.float64, 'base64')).buffer)
      : value,
  ) as Problem;
}
