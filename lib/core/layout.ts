import { z } from 'zod';
import { formatShape, type ArrayInput, type Axis, type NdArray } from './array.js';
import { joinAxes, requireSameAxis } from './axes.js';
import { isList, isMatrixObject, isShaped, toArray, toMatrix } from './convert.js';
import { describeValue } from './describe.js';
import { CurveresError } from './errors.js';
import { toMask, type MaskInput } from './image.js';
import { arrayOption } from './options.js';
import { bordersOf, range, sum } from './vectors.js';

/** One run, a list of runs, runs x rows x channels, or an image. */
export type RunsInput = ArrayInput | readonly ArrayInput[];
/** Runs that share spectra; or, under `detectors`, several views of the same runs that share concentrations. */
export type DataInput =
  | RunsInput
  | {
      /** The runs of each detector. They share their concentrations, so they must have the same rows. */
      detectors: readonly RunsInput[];
    };

export const layoutOptions = {
  /**
   * What the data are. 'image' reads a cube as height x width x channels, and the others as runs x rows x channels.
   * 'chromatography' gives a constrained fit one peak for each compound and run, unless you say otherwise;
   * 'mixtures' makes areas plain sums.
   * @placeholder kind
   */
  kind: z.enum(['chromatography', 'image', 'mixtures']).optional(),
  /**
   * The pixels, or the rows of one matrix, to use: true or 1 keeps one. The others may hold anything, and are NaN
   * in the result.
   */
  mask: (arrayOption as z.ZodType<MaskInput, MaskInput>).optional(),
};
export type LayoutOptions = z.output<z.ZodObject<typeof layoutOptions>>;

/** How the data map onto the one matrix that is fitted: runs stacked, detectors side by side. */
export interface Layout {
  kind: LayoutOptions['kind'];
  /** Rows in each run, masked ones included. */
  runs: number[];
  /** Channels of each detector. */
  detectors: number[];
  /** The size of the fitted matrix. */
  rows: number;
  channels: number;
  /** With a mask: the row of the data behind each fitted row. */
  kept?: number[];
  image?: { height: number; width: number; axes?: Axis[] };
  runAxis?: Axis;
  rowAxes: (Axis | undefined)[];
  channelAxis: Axis;
}

/** Consecutive rows of one input, and their place in the fitted matrix. */
export interface Block {
  values: Float64Array;
  width: number;
  firstRow: number;
  firstColumn: number;
}

interface Detector {
  runs: NdArray[];
  runAxis?: Axis;
  image?: Layout['image'];
}

export function isRunList(data: RunsInput): data is readonly ArrayInput[] {
  if (!Array.isArray(data)) return false;
  const first: unknown = data[0];
  return isShaped(first) || isMatrixObject(first) || (isList(first) && isList(first[0]));
}

function markedKind(data: unknown): 'image' | undefined {
  return (data as { kind?: unknown } | null | undefined)?.kind === 'image' ? 'image' : undefined;
}

function toDetector(data: RunsInput, isImage: boolean, name: string): Detector {
  if (isRunList(data) && !isImage)
    return { runs: data.map((run, index) => toMatrix(run, `${name}[${index}]`)) };
  if (isRunList(data) && isShaped(data[0])) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} is a list, but an image is one array: height x width x channels.`,
    );
  }
  const array = toArray(data as ArrayInput, name);
  if (array.shape.length === 2) return { runs: [array] };
  if (array.shape.length !== 3) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} has the shape ${formatShape(array.shape)}. Pass rows x channels, a list of such matrices, ` +
        "runs x rows x channels, or height x width x channels with kind: 'image'.",
    );
  }
  const [slices, rows, channels] = array.shape;
  const [first = {}, second = {}, channelAxis = {}] = array.axes ?? [];
  if (isImage) {
    return {
      runs: [{ shape: [slices * rows, channels], data: array.data, axes: [{}, channelAxis] }],
      image: { height: slices, width: rows, axes: [first, second] },
    };
  }
  const runs = range(slices).map((run) => ({
    shape: [rows, channels],
    data: array.data.subarray(run * rows * channels, (run + 1) * rows * channels),
    axes: [second, channelAxis],
  }));
  return { runs, runAxis: first };
}

/** Checks that a detector's runs have the same channels, and returns their axis. */
function sharedChannels({ runs }: Detector, name: string): Axis | undefined {
  const described = Math.max(
    runs.findIndex((run) => run.axes?.[1].values ?? run.axes?.[1].labels),
    0,
  );
  const reference = runs[described];
  runs.forEach((run, index) => {
    if (run.shape[1] !== reference.shape[1]) {
      throw new CurveresError(
        'INVALID_SHAPE',
        `${name}[${index}] has ${run.shape[1]} channels but ${name}[${described}] has ${reference.shape[1]}. ` +
          'Runs share their spectra, so crop or resample them to the same channels.',
      );
    }
    requireSameAxis(reference.axes?.[1], run.axes?.[1], [`${name}[${described}]`, `${name}[${index}]`]);
  });
  return reference.axes?.[1];
}

function requireSameRows(detectors: Detector[]): void {
  const rowsOf = ({ image, runs }: Detector) =>
    image ? `${image.height} x ${image.width}` : runs.map((run) => run.shape[0]).join(', ');
  const odd = detectors.findIndex((detector) => rowsOf(detector) !== rowsOf(detectors[0]));
  if (odd < 0) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    `data.detectors[${odd}] has ${rowsOf(detectors[odd])} rows but data.detectors[0] has ${rowsOf(detectors[0])}. ` +
      'Detectors share their concentrations, so resample them to the same rows.',
  );
}

function maskedBlocks(whole: Block, kept: readonly number[]): Block[] {
  const blocks: Block[] = [];
  for (let first = 0, next = 1; first < kept.length; next++) {
    if (kept[next] === kept[next - 1] + 1) continue;
    const values = whole.values.subarray(kept[first] * whole.width, (kept[next - 1] + 1) * whole.width);
    blocks.push({ ...whole, values, firstRow: first });
    first = next;
  }
  return blocks;
}

function keptRows(mask: MaskInput, { runs, image }: Detector): number[] {
  if (runs.length > 1) {
    throw new CurveresError(
      'INVALID_OPTION',
      'mask applies to an image or to one matrix. Crop the runs instead.',
    );
  }
  return toMask(mask, image ? [image.height, image.width] : [runs[0].shape[0]]);
}

/** Checks data of any accepted arrangement and lays them out as one matrix, without copying them. */
export function layOut(
  data: DataInput,
  options: LayoutOptions,
  name = 'data',
): { layout: Layout; blocks: Block[] } {
  const listed = typeof data === 'object' && data !== null && 'detectors' in data;
  const inputs = listed ? data.detectors : [data];
  if (!isList(inputs) || inputs.length === 0) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name}.detectors must be a list with the runs of each detector.`,
    );
  }
  const nameOf = (index: number) => (listed ? `${name}.detectors[${index}]` : name);
  const kind = options.kind ?? markedKind(inputs[0]);
  const detectors = inputs.map((input, index) => toDetector(input, kind === 'image', nameOf(index)));
  requireSameRows(detectors);
  const channelAxis = joinAxes(detectors.map((detector, index) => sharedChannels(detector, nameOf(index))));

  const [{ runs, runAxis, image }] = detectors;
  const rowCounts = runs.map((run) => run.shape[0]);
  const widths = detectors.map((detector) => detector.runs[0].shape[1]);
  const [firstRows, firstColumns] = [bordersOf(rowCounts), bordersOf(widths)];
  const kept = options.mask && keptRows(options.mask, detectors[0]);
  const blocks = detectors
    .flatMap((detector, index) =>
      detector.runs.map((run, position) => ({
        values: run.data,
        width: widths[index],
        firstRow: firstRows[position],
        firstColumn: firstColumns[index],
      })),
    )
    .flatMap((block) => (kept ? maskedBlocks(block, kept) : block));
  const layout = {
    kind,
    runs: rowCounts,
    detectors: widths,
    rows: kept?.length ?? sum(rowCounts),
    channels: sum(widths),
    kept,
    image,
    runAxis,
    rowAxes: runs.map((run) => run.axes?.[0]),
    channelAxis,
  };
  return { layout, blocks };
}

/** Which of several stacked parts holds a position, and where in it. */
export function locate(lengths: readonly number[], position: number): { part: number; offset: number } {
  const borders = bordersOf(lengths);
  const part = borders.findLastIndex((border) => border <= position);
  return { part, offset: position - borders[part] };
}

/** A cell of the fitted matrix, in the caller's terms. */
export function describeCell(layout: Layout, cell: number): string {
  const fittedRow = Math.floor(cell / layout.channels);
  const row = locate(layout.runs, layout.kept?.[fittedRow] ?? fittedRow);
  const channel = locate(layout.detectors, cell % layout.channels);
  const width = layout.image?.width;
  const parts = [
    ...(layout.detectors.length > 1 ? [`detector ${channel.part}`] : []),
    ...(layout.runs.length > 1 ? [`run ${row.part}`] : []),
    width ? `pixel [${Math.floor(row.offset / width)}][${row.offset % width}]` : `row ${row.offset}`,
    `channel ${channel.offset}`,
  ];
  const labels = [
    layout.rowAxes[row.part]?.labels?.[row.offset],
    layout.channelAxis.labels?.[cell % layout.channels],
  ];
  const named = labels.flatMap((label) => (label === undefined ? [] : `, ${describeValue(label)}`));
  return `${parts.join(', ')} (counted from 0${named.join('')})`;
}

export function requireComponentsFit({ rows, channels }: Layout, components: number): void {
  if (components <= Math.min(rows, channels)) return;
  throw new CurveresError(
    'RANK_DEFICIENT',
    `${components} components cannot be found in ${rows} rows x ${channels} channels. ` +
      `Ask for at most ${Math.min(rows, channels)}, or widen the data.`,
  );
}
