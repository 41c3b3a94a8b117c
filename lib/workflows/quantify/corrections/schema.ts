import { z } from 'zod';
import { CurveresError } from '../../../core/errors.js';
import { checkOptions, index } from '../../../core/options.js';
import type { Correction } from '../result.js';

const reference = z.strictObject({
  /**
   * Its retention time.
   * @unit axis units
   */
  time: z.number(),
  /** Its spectrum. It may be left out if no other compound elutes near that time. */
  spectrum: z
    .strictObject({
      /** The mass or wavelength of each value, if the data have such an axis. */
      x: z.array(z.number()).optional(),
      /** The intensities; null where one is missing. */
      y: z.array(z.number().or(z.nan()).nullable()).min(1),
    })
    .refine(({ x, y }) => (x ?? y).length === y.length, 'a spectrum with an x for each y')
    .optional(),
});

const ACTIONS = {
  name: z.strictObject({ action: z.literal('name'), compound: reference, name: z.string().trim().min(1) }),
  merge: z.strictObject({ action: z.literal('merge'), compounds: z.array(reference).min(2) }),
  drop: z.strictObject({ action: z.literal('drop'), compound: reference }),
  refit: z
    .strictObject({ action: z.literal('refit'), from: z.number(), to: z.number(), components: index.max(40) })
    .refine(({ from, to }) => from < to, 'a stretch whose from is below its to'),
};
const anyAction = z.object({ action: z.enum(['name', 'merge', 'drop', 'refit']) });

/** `source` names the function or the file in a message. */
export function checkCorrections(source: string, corrections: unknown): Correction[] {
  const given = checkOptions(source, z.object({ corrections: z.array(anyAction) }), { corrections });
  return given.corrections.map(({ action }, at) => {
    const own = (corrections as unknown[])[at];
    try {
      return checkOptions(`${source}, correction ${at + 1}`, ACTIONS[action], own);
    } catch (error) {
      if (!(error instanceof CurveresError)) throw error;
      throw new CurveresError(
        error.code,
        error.message.replace('the options must', 'it must').replace(/\boption/g, 'field'),
      );
    }
  });
}
