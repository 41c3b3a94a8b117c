import type { Axis } from '../core/array.js';
import type { Contents } from './contents.js';
import type { FORMATS } from './formats/index.js';

/** The name of a file format that `read` knows. */
export type Format = Exclude<(typeof FORMATS)[number], { refusal: string }>['name'];

/** The contents of one file. */
export interface Dataset extends Contents {
  /** For each dimension its name, unit, and values or labels, as far as the file gives them. */
  axes: Axis[];
  /** The file that was read. */
  path: string;
  /** The format that the file's content was found to have. */
  format: Format;
  /** One plain sentence for each decision about the layout, such as skipped lines or a guessed code page. */
  notes: string[];
}

export type Outline = Omit<Dataset, 'data'>;
