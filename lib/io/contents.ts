import type { NdArray } from '../core/array.js';

/** How a run's masses became channels, which `peaks` needs to join runs. */
export interface MassChannels {
  /** The range of m/z in which a mass without a channel had no ions. Beyond it, nothing was measured. */
  scanned?: [number, number];
  /** In m/z, if the channels are bins. */
  binWidth?: number;
  /** In ppm, if the channels are mass traces. */
  tolerance?: number;
  /** The intensity that lies in no trace, and so not in `data`. */
  discarded?: number;
}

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
  /** For mass spectra: how the masses became channels. */
  masses?: MassChannels;
}
