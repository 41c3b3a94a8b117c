import { hyphenated } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import { declaredMethods, takesOption, type Method } from '../core/method.js';
import { requireFromPackage } from '../core/package-files.js';
import type { MethodEntry } from './catalogue.js';
import type { LooseOptions } from './option-flags.js';
import { withProgress } from './terminal.js';

export function loadMethod({ name, file }: MethodEntry): Method {
  requireFromPackage(file);
  return declaredMethods().get(name) as Method;
}

/** The library names a missing option; here it is a flag. */
function withFlagName(error: unknown): unknown {
  if (!(error instanceof CurveresError) || error.code !== 'INVALID_OPTION') return error;
  const name = /option (\w+) (?:must be .*, but )?is missing/.exec(error.message)?.[1];
  if (!name) return error;
  const flag = name === 'components' ? '-k, such as -k 3' : `--${hyphenated(name)}`;
  return new CurveresError(error.code, `${error.message} Give it with ${flag}.`);
}

/** Calls a method, and shows its progress if it reports any. */
export function callMethod(method: Method, inputs: unknown[], options: LooseOptions): Promise<unknown> {
  return withProgress(async (onProgress) => {
    try {
      const reporting = takesOption(method, 'onProgress') ? { ...options, onProgress } : options;
      return await method.run(...inputs, ...(method.options ? [reporting] : []));
    } catch (error) {
      throw withFlagName(error);
    }
  });
}
