import type { NdArray } from '../core/array.js';

/** What a format's reader returns; `read` adds the rest. */
export interface Contents extends NdArray {
  /** Is 'image' for a map, whose shape is height x width x channels. */
  kind?: 'image';
  /** The unit of the values, such as mAU, where the file gives one. */
  unit?: string;
  /** What the file says about itself, such as the sample and the instrument. */
  metadata?: Record<string, string>;
  /** Columns that describe the rows and are neither data nor the row axis, by name. */
  annotations?: Record<string, string[] | number[]>;
  /** The names that the option `variable` can pick, where a file holds several arrays. */
  variables?: string[];
}
