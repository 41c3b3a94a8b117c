// The plots as they travel inside the page.
import type { Mark, PeakLabel, Scale, Series } from '../kit/blocks.js';

/** Little-endian numbers in base64, each worth offset + scale * number. An integer type's greatest number is NaN. */
export interface Packed {
  type: 'u8' | 'u16' | 'f32' | 'f64';
  offset: number;
  scale: number;
  base64: string;
}

/** A position in `WirePage.arrays`, which holds equal arrays once. */
export type ArrayId = number;

export interface WireSeries extends Pick<Series, 'label' | 'name' | 'names' | 'tagged'> {
  style: NonNullable<Series['style']>;
  colour: string;
  /** Ascending. */
  x: ArrayId;
  y: ArrayId;
  lower?: ArrayId;
  upper?: ArrayId;
}

export interface WirePlot {
  type: 'plot';
  x: Scale;
  y: Scale;
  series: WireSeries[];
  legend: boolean;
  thinned: boolean;
  outlines: { x: ArrayId; y: ArrayId; colour: string; filled?: boolean }[];
  marks: (Omit<Mark, 'colour'> & { colour: string })[];
  labels?: readonly PeakLabel[];
  height: number;
}

export interface WireMap {
  type: 'map';
  /** Both ascending. */
  x: Scale & { values: ArrayId };
  y: Scale & { values: ArrayId };
  z: {
    label?: string;
    diverging?: boolean;
    root?: boolean;
    /** Whether some values lie above `max`, and below `min`. */
    over?: boolean;
    under?: boolean;
    min: number;
    max: number;
  };
  values: ArrayId;
  square?: boolean;
  thinned: boolean;
  height: number;
}

export interface WirePage {
  arrays: Packed[];
  plots: (WirePlot | WireMap)[];
}

export type Arrays = (id: ArrayId) => Float64Array;
