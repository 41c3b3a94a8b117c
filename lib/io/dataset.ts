import type { Axis, NdArray } from '../core/array.js';

export type Format =
  | 'text'
  | 'xlsx'
  | 'npy'
  | 'mat'
  | 'andi'
  | 'mzml'
  | 'envi'
  | 'jcamp'
  | 'spc'
  | 'chemstation'
  | 'labsolutions'
  | 'empower'
  | 'chromeleon'
  | 'labspec'
  | 'witec'
  | 'fluorescence';

/** The contents of one file. */
export interface Dataset extends NdArray {
  axes: Axis[];
  path: string;
  format: Format;
  /** One plain sentence for each decision about the layout that a user should know of. */
  notes: string[];
  /** Set for maps, whose shape is height x width x channels. */
  kind?: 'image';
  /** The unit of the values. */
  unit?: string;
  /** What the file says about itself, such as the sample and the instrument. */
  metadata?: Record<string, string>;
  /** Columns that describe the rows and are neither data nor the row axis, by name. */
  annotations?: Record<string, string[] | number[]>;
  /** Where a file holds several arrays: the names that the option `variable` takes. */
  variables?: string[];
}

/** What a format's reader returns; `read` adds the rest. */
export type Contents = Omit<Dataset, 'path' | 'format' | 'notes' | 'axes'> & {
  axes?: Axis[];
  /** Given where the format is only known once the file has been read. */
  format?: Format;
};
