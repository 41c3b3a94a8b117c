import type { VerdictLevel } from '../../core/verdict.js';

export interface Section {
  title: string;
  blocks: Blocks;
}

/** False and undefined are skipped, so that `condition && block` may stand in a list. */
export type Blocks = readonly (Block | false | undefined)[];
export type Block = Paragraph | Facts | Key | List | Table | Plot | MapPlot | Grid | Fold | Live;

/** A number is a component, counted from 0, and has the same colour everywhere. */
export type Colour = number | 'ink' | 'grey' | 'alert';

/**
 * A number is shown to four significant digits, and NaN as a dash. `colour` puts a swatch before the text, `level` tints
 * it, and `compound` makes it a link to that compound of the page's batch.
 */
export type Cell =
  | string
  | number
  | null
  | undefined
  | { text: string; colour?: Colour; alert?: boolean; level?: VerdictLevel; compound?: number };

/** A part that answers to the reader, which ../browser/batch builds. */
export interface Live {
  type: 'live';
  part: 'samples' | 'chromatograms' | 'compounds' | 'corrections';
}

export interface Paragraph {
  type: 'text';
  text: string;
  tone?: 'muted' | 'warning' | 'sound';
}

/** The headline figures, as a row of cards. */
export interface Facts {
  type: 'facts';
  facts: readonly { label: string; value: string | number; alert?: boolean }[];
}

/** One legend for several plots. */
export interface Key {
  type: 'key';
  entries: readonly Cell[];
}

/** Left out when it has no items. */
export interface List {
  type: 'list';
  title?: string;
  items: readonly string[];
  tone?: 'warning' | 'sound' | 'doubtful' | 'unsound';
}

export interface Table {
  type: 'table';
  title?: string;
  header: readonly Cell[];
  rows: readonly (readonly Cell[])[];
  caption?: string;
}

/** Blocks side by side, as far as the window allows. */
export interface Grid {
  type: 'grid';
  columns: 2 | 3;
  blocks: Blocks;
}

/** A collapsible part. Its plots are drawn when it is first opened. */
export interface Fold {
  type: 'fold';
  title: string;
  open?: boolean;
  blocks: Blocks;
}

export interface Scale {
  /** With its unit, such as 'time (min)'. */
  label?: string;
  /** From right to left, or from top to bottom. */
  descending?: boolean;
  /** Values that are not positive are left out. Not for maps. */
  log?: boolean;
  /** Names for the positions 0, 1, 2 and so on. */
  categories?: readonly string[];
  /** Ends to show in place of the data's own. */
  min?: number;
  max?: number;
}

export interface Series {
  /** Without one, the series is left out of the legend. */
  label?: string;
  /** Shown on hovering in place of a label. */
  name?: string;
  /** In any order; 0, 1, 2 and so on if left out. */
  x?: ArrayLike<number>;
  /** NaN leaves a gap. */
  y: ArrayLike<number>;
  /** Default: line. `linked` is points joined by a line, `rings` hollow points, `filled` a line shaded down to zero; bars stand side by side. */
  style?: 'line' | 'dashed' | 'thin' | 'filled' | 'linked' | 'points' | 'rings' | 'sticks' | 'bars';
  /** Default: that of the series' position. */
  colour?: Colour;
  /** The ends of an interval at each point: a band around a line, whiskers on the other styles. */
  lower?: ArrayLike<number>;
  upper?: ArrayLike<number>;
  /** A name for each point, shown on hovering. */
  names?: readonly string[];
  /** Also writes the names beside the points, as far as there is room. */
  tagged?: boolean;
}

/** A line across the plot at `x` or at `y`; with `to`, the stretch up to there is shaded instead. */
export interface Mark {
  x?: number;
  y?: number;
  to?: number;
  label?: string;
  colour?: Colour;
}

/** A compound's name above the plot, with a line down to its apex. */
export interface PeakLabel {
  x: number;
  y: number;
  text: string;
  compound: number;
  bold?: boolean;
}

export interface Plot {
  type: 'plot';
  title?: string;
  /** A swatch before the title. */
  colour?: Colour;
  caption?: string;
  x?: Scale;
  y?: Scale;
  series: readonly Series[];
  marks?: readonly Mark[];
  /** The most important first: the others wait until zooming makes room. */
  labels?: readonly PeakLabel[];
  /** Closed shapes, drawn beneath the series. */
  outlines?: readonly { x: readonly number[]; y: readonly number[]; colour: Colour; filled?: boolean }[];
  /** Default: shown if several series have labels. */
  legend?: boolean;
  /** In pixels; default 280. */
  height?: number;
}

/** A matrix in colours, with a colour bar. */
export interface MapPlot {
  type: 'map';
  title?: string;
  colour?: Colour;
  caption?: string;
  /** Rows x columns; the rows run along y. NaN is left blank. */
  values: { shape: readonly number[]; data: ArrayLike<number> };
  /** Lets the rows run along x instead. */
  turned?: boolean;
  /** With the position of each column and row; 0, 1, 2 and so on if left out. */
  x?: Scale & { values?: ArrayLike<number> };
  y?: Scale & { values?: ArrayLike<number> };
  /** The colour bar's label and ends. `diverging` centres it on zero; `root` gives weak values more colours. */
  z?: { label?: string; diverging?: boolean; root?: boolean; min?: number; max?: number };
  /** Draw both axes to one scale, as for an image. */
  square?: boolean;
  height?: number;
}
