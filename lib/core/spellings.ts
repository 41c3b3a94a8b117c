import { z } from 'zod';
import { CurveresError } from './errors.js';

/** The options that were released in American spelling, and their present names. Both keep working. */
export const OLD_SPELLINGS: Readonly<Record<string, string>> = { center: 'centre', normalize: 'normalise' };

export const centerAlias = {
  /**
   * Another spelling of `centre`.
   * @deprecated
   */
  center: z.boolean().optional(),
};

export function normalizeAlias<Schema extends z.ZodType>(schema: Schema) {
  return {
    /**
     * Another spelling of `normalise`.
     * @deprecated
     */
    normalize: schema.optional(),
  };
}

/** Checked options, with what was `given` under an old spelling moved to the present one. */
export function inPresentSpelling<Checked>(checked: Checked, given: unknown = checked): Checked {
  let options = checked as Record<string, unknown>;
  for (const [old, present] of Object.entries(OLD_SPELLINGS)) {
    const { [old]: value, ...others } = options;
    if (value === undefined) continue;
    if (((given as typeof options)[present] ?? value) !== value) {
      throw new CurveresError(
        'INVALID_OPTION',
        `${old} is another spelling of ${present}. Give one of them.`,
      );
    }
    options = { ...others, [present]: value };
  }
  return options as Checked;
}
