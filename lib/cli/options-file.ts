import { CurveresError } from '../core/errors.js';
import { readJsonFile } from '../io/json.js';
import type { LooseOptions } from './option-flags.js';

function asOptions(contents: unknown, path: string): LooseOptions {
  if (typeof contents === 'object' && contents !== null && !Array.isArray(contents))
    return contents as LooseOptions;
  throw new CurveresError(
    'INVALID_OPTION',
    `${path} must hold a JSON object of options, such as { "components": 3 }.`,
  );
}

/** The file of --options: options, or an earlier result.json, which names its method too. */
export async function readOptionsFile(
  path: string | undefined,
): Promise<{ method?: string; options: LooseOptions }> {
  if (path === undefined) return { options: {} };
  const contents = asOptions(await readJsonFile(path), path);
  if (!('formatVersion' in contents)) return { options: contents };
  const { method, options } = contents;
  return { method: typeof method === 'string' ? method : undefined, options: asOptions(options, path) };
}
