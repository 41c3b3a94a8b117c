import { z } from 'zod';
import { count, index, signalOption } from '../../core/options.js';

const DELIMITER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
  ['comma', ','],
  ['semicolon', ';'],
]);

export const readOptions = z.strictObject({
  /** What to read of several: a MAT variable, a sheet, a block or page, a section or a chromatogram. */
  variable: z.string().optional(),
  /** The width of the m/z bins. Default: 1. */
  binWidth: z.number().positive().optional(),
  /** Keeps only the mzML spectra of this level. Default: all. */
  msLevel: count.optional(),
  /** Brings runs with differing channel axes onto the first run's, within the range that all cover. */
  interpolate: z.boolean().optional(),
  /** The text encoding, such as 'windows-1251'. Default: the byte-order mark, else UTF-8, else Windows-1252. */
  encoding: z.string().optional(),
  /** One character, or 'tab', 'space', 'comma' or 'semicolon'. Spaces count as one when they are in a row. */
  delimiter: z
    .string()
    .transform((text) => DELIMITER_NAMES.get(text) ?? text)
    .refine((text) => /^[^\d\r\n".+-]$/.test(text), 'one character, or tab, space, comma or semicolon')
    .optional(),
  decimal: z.enum(['.', ',']).optional(),
  /** Lines at the top that are no part of the table. */
  skipLines: index.optional(),
  /** Rows of the table that describe its columns; the first holds the names or the axis. */
  headerRows: index.optional(),
  /** Leading columns that describe the rows and are not data. */
  labelColumns: index.optional(),
  /** Further cell contents that mean a missing value, such as '<LOD' or '-999'. */
  missing: z.array(z.string()).optional(),
  /** Swaps the rows and columns of a matrix. */
  transpose: z.boolean().optional(),
  signal: signalOption.optional(),
});

export type ReadOptions = z.input<typeof readOptions>;
export type CheckedOptions = z.output<typeof readOptions> & {
  /** For `info`: sum up every array of a MAT file, and return the largest even where that is not the obvious one. */
  survey?: boolean;
};
