import { z } from 'zod';
import { formatShape, type ArrayInput, type Axis, type NdArray } from './array.js';
import { isTimeAxis, joinAxes, pickAxis } from './axes.js';
import { isList, isMatrixObject, isShaped, toArray, toMatrix } from './convert.js';
import { describeValue } from './describe.js';
import { CurveresError } from './errors.js';
import { toMask, type MaskInput } from './image.js';
import { arrayOption } from './options.js';
import { onOneClock, orderOf, pairChannels, pairRows } from './pair-axes.js';
import { inValueUnit, unitFactor, inUnitOf, valueUnitOf, type Names } from './units.js';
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
  /** The unit of each detector's values, where the data state one. */
  units?: (string | undefined)[];
  /** What had to be assumed to put the runs together. */
  warnings?: string[];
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
  unit?: string;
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
  if (isRunList(data) && !isImage) {
    const units = data.map(valueUnitOf);
    const first = units.findIndex(Boolean);
    const runs = data.map((run, index) => {
      const names = [`${name}[${first}]`, `${name}[${index}]`] as const;
      return inValueUnit(toMatrix(run, names[1]), units[index], units[first], names);
    });
    return { runs, unit: units[first] };
  }
  if (isRunList(data) && isShaped(data[0])) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} is a list, but an image is one array: height x width x channels.`,
    );
  }
  const array = toArray(data as ArrayInput, name);
  const unit = valueUnitOf(data);
  if (array.shape.length === 2) return { runs: [array], unit };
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
      unit,
    };
  }
  const runs = range(slices).map((run) => ({
    shape: [rows, channels],
    data: array.data.subarray(run * rows * channels, (run + 1) * rows * channels),
    axes: [second, channelAxis],
  }));
  return { runs, runAxis: first, unit };
}

/** Brings a detector's runs onto the same channels. */
function withSharedChannels(detector: Detector, name: string): Detector & { channelAxis?: Axis } {
  const says = detector.runs.map(({ axes }) =>
    axes?.[1].values ? (axes[1].unit ? 3 : 2) : axes?.[1].labels ? 1 : 0,
  );
  const described = says.indexOf(says.reduce((most, each) => (each > most ? each : most)));
  const reference = detector.runs[described];
  const channelAxis = reference.axes?.[1];
  const runs = detector.runs.map((run, index) => {
    if (run.shape[1] !== reference.shape[1]) {
      throw new CurveresError(
        'INVALID_SHAPE',
        `${name}[${index}] has ${run.shape[1]} channels but ${name}[${described}] has ${reference.shape[1]}. ` +
          'Runs share their spectra, so crop or resample them to the same channels.',
      );
    }
    return pairChannels(run, channelAxis, [`${name}[${described}]`, `${name}[${index}]`]);
  });
  return { ...detector, runs, channelAxis };
}

/** A further detector's runs and rows, in the order of the first one's. */
function pairedRuns(first: Detector, { runs, runAxis }: Detector, names: Names): NdArray[] {
  const order = orderOf(runAxis, first.runAxis, names, 'run');
  return first.runs.map(({ axes }, run) => pairRows(runs[order?.[run] ?? run], axes?.[0], names));
}

/** Plain sums need no common clock, so mixtures may join a titration to a kinetic run. */
function rowAxesOf(runs: NdArray[], kind: Layout['kind'], name: string) {
  if (kind !== 'mixtures') return onOneClock(runs, (run) => `${name}[${run}]`);
  const given = runs.map((run) => run.axes?.[0]);
  const model = given.find((axis) => axis?.unit);
  const convertible = (axis: Axis) => axis.unit && unitFactor(axis.unit, model?.unit) !== undefined;
  const axes = given.map((axis) => (axis && convertible(axis) ? inUnitOf(axis, model, [name, name]) : axis));
  return { axes, warnings: [] };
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

/** The stretches of a block that holds all rows, without the masked ones. */
export function maskedBlocks(whole: Block, kept: readonly number[]): Block[] {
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
  const given = inputs.map((input, index) => toDetector(input, kind === 'image', nameOf(index)));
  requireSameRows(given);
  const detectors = given.map((detector, index) => {
    const runs = index === 0 ? detector.runs : pairedRuns(given[0], detector, [nameOf(0), nameOf(index)]);
    return withSharedChannels({ ...detector, runs }, nameOf(index));
  });

  const [{ runAxis, image }] = detectors;
  const runs = detectors[0].runs.map(
    (run, at) => detectors.find((detector) => isTimeAxis(detector.runs[at].axes?.[0]))?.runs[at] ?? run,
  );
  const { axes: rowAxes, warnings } = rowAxesOf(runs, kind, nameOf(0));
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
    rowAxes,
    channelAxis: joinAxes(detectors.map(({ channelAxis }) => channelAxis)),
    units: detectors.map(({ unit }) => unit),
    warnings,
  };
  return { layout, blocks };
}

/** Unmasked data with their runs, rows and channels in the units and order of a model of the same size. */
export function pairLayout<LaidOut extends { layout: Layout; blocks: Block[] }>(
  laidOut: LaidOut,
  model: Partial<Pick<Layout, 'runAxis' | 'rowAxes' | 'channelAxis' | 'units'>>,
  names: Names,
): LaidOut {
  const { layout, blocks } = laidOut;
  const { runs, detectors, runAxis } = layout;
  const order = orderOf(runAxis, model.runAxis, names, 'run');
  const parts = detectors.map((width, detector) => {
    const columns = range(width).map((column) => blocks[detector * runs.length].firstColumn + column);
    const [own, wanted] = [layout.channelAxis, model.channelAxis].map((axis) => pickAxis(axis, columns));
    return runs.map((rows, run) => {
      const source = order?.[run] ?? run;
      const { values } = blocks[detector * runs.length + source];
      const given = { shape: [rows, width], data: values, axes: [layout.rowAxes[source] ?? {}, own] };
      const scaled = inValueUnit(given, layout.units?.[detector], model.units?.[detector], names);
      return pairChannels(pairRows(scaled, model.rowAxes?.[run], names), wanted, names);
    });
  });
  const matrices = parts.flat();
  return {
    ...laidOut,
    layout: {
      ...layout,
      runAxis: order ? pickAxis(runAxis, order) : runAxis,
      rowAxes: parts[0].map(({ axes }) => axes?.[0]),
      channelAxis: joinAxes(parts.map(([{ axes }]) => axes?.[1])),
    },
    blocks: blocks.map((block, at) => ({ ...block, values: matrices[at].data })),
  };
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
