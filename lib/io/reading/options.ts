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
  /**
   * What to read of several: a MAT variable, a sheet, a JCAMP-DX block (by number or title), a LabSolutions
   * section or an mzML chromatogram.
   * @placeholder name
   */
  variable: z.string().optional(),
  /**
   * The width of the bins that mass spectra are summed into. Default: 1, but no bins for an mzML or ANDI run of
   * high resolution, whose channels are mass traces.
   * @placeholder m/z
   * @unit m/z
   */
  binWidth: z.number().positive().optional(),
  /**
   * How far the mass of one ion may stray between scans. Setting it asks for mass traces in place of bins. Default:
   * estimated, if the run is of high resolution.
   * @placeholder ppm
   * @unit ppm
   */
  massTolerance: z.number().positive().max(10_000).optional(),
  /**
   * The fewest scans that a mass trace must last. Default: more than chance gives, and at least 3.
   * @placeholder n
   */
  traceScans: count.optional(),
  /**
   * The intensity that a mass trace must reach. Default: the median of the noise.
   * @placeholder value
   */
  traceIntensity: z.number().nonnegative().optional(),
  /**
   * Keeps only the mzML spectra of this MS level. Default: all for bins, and the lowest for mass traces.
   * @placeholder n
   */
  msLevel: count.optional(),
  /**
   * Brings runs with differing channel axes onto the first run's, within the range that all cover. Default:
   * false.
   * @placeholder yes|no
   */
  interpolate: z.boolean().optional(),
  /**
   * The text encoding, such as 'windows-1251' or 'shift_jis'. Default: the byte-order mark, else UTF-8, else
   * Windows-1252.
   * @placeholder name
   */
  encoding: z.string().optional(),
  /**
   * What separates the cells: one character, or 'tab', 'comma', 'semicolon' or 'space' (several in a row
   * count as one). Default: detected.
   * @placeholder char
   */
  delimiter: z
    .string()
    .transform((text) => DELIMITER_NAMES.get(text) ?? text)
    .refine((text) => /^[^\d\r\n".+-]$/.test(text), 'one character, or tab, space, comma or semicolon')
    .optional(),
  /**
   * The decimal mark, a point or a comma. Default: detected.
   * @placeholder char
   */
  decimal: z.enum(['.', ',']).optional(),
  /**
   * The number of lines at the top that are no part of the table. Default: detected.
   * @placeholder n
   */
  skipLines: index.optional(),
  /**
   * The number of rows that describe the columns, the first with their names or axis; 0 for none. Default:
   * detected.
   * @placeholder n
   */
  headerRows: index.optional(),
  /**
   * The number of leading columns that hold labels or the row axis and are not data; 0 for none. Default:
   * detected.
   * @placeholder n
   */
  labelColumns: index.optional(),
  /**
   * Further cell contents that mean a missing value, such as '<LOD' or '-999'.
   * @placeholder texts
   */
  missing: z.array(z.string()).optional(),
  /**
   * Swaps the rows and columns of a matrix. Default: false.
   * @placeholder yes|no
   */
  transpose: z.boolean().optional(),
  /** Cancels the read, which then rejects with the code ABORTED. */
  signal: signalOption.optional(),
});

export type ReadOptions = z.input<typeof readOptions>;
export type CheckedOptions = z.output<typeof readOptions> & {
  /** For `info`: sum up every array of a MAT file, and return the largest even where that is not the obvious one. */
  survey?: boolean;
  /** For `peaks`: leave out the bins of mass in which nothing was counted. */
  occupiedBins?: boolean;
};
