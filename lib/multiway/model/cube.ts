import { formatShape, sizeOf, type ArrayInput, type Axis, type NdArray } from '../../core/array.js';
import { isList, isShaped, toArray } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { layOut, pairLayout, type Block, type DataInput, type Layout } from '../../core/layout.js';
import type { Tensor } from '../../engine/multiway.js';
import type { Observed } from '../../explore/observed.js';
import { checkWeighting, type WeightingOptions } from '../../preprocess/uncertainty.js';

/** An array of three or more modes, laid out as runs: the first mode counts them, and the last the channels. */
export interface Cube {
  layout: Layout;
  blocks: Block[];
  sizes: number[];
  axes: (Axis | undefined)[];
}

function depthOf(value: unknown, limit = 4): number {
  return limit > 0 && isList(value) ? 1 + depthOf(value[0], limit - 1) : 0;
}

/** The input as one array, unless it is a list of runs. */
function asOneArray(input: unknown, name: string): NdArray | undefined {
  return isShaped(input) || depthOf(input) > 3 ? toArray(input as ArrayInput, name) : undefined;
}

/** Joins the modes between the first and the last, so that any order is laid out like runs x rows x channels. */
export function asRuns<Input>(input: Input, name: string): Input | NdArray {
  const array = asOneArray(input, name);
  if (!array || array.shape.length <= 3) return array ?? input;
  const { shape, data, axes } = array;
  return {
    shape: [shape[0], sizeOf(shape.slice(1, -1)), ...shape.slice(-1)],
    data,
    axes: axes && [axes[0], {}, ...axes.slice(-1)],
  };
}

export function layOutCube(method: string, input: DataInput, { oneSample = false } = {}): Cube {
  const array = asOneArray(input, 'data');
  const { layout, blocks } = layOut(asRuns(array ?? input, 'data'), { kind: 'chromatography' });
  const { runs, channels } = layout;
  const higher = array && array.shape.length > 3;
  if (runs.length === 1 && !oneSample && !higher) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: the data are one matrix of ${formatShape([runs[0], channels])}. Pass two or more runs, or an ` +
        'array of three or more modes; for one matrix use mcrAls.',
    );
  }
  const odd = runs.findIndex((rows) => rows !== runs[0]);
  if (odd >= 0) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: run ${odd} has ${runs[odd]} rows but run 0 has ${runs[0]}. Crop them to one length, or use parafac2.`,
    );
  }
  const rowAxes = runs.map(() => layout.rowAxes[0]);
  return {
    ...pairLayout({ layout, blocks }, { rowAxes }, ['the first run', 'a later one']),
    sizes: higher ? array.shape : [runs.length, runs[0], channels],
    axes: higher ? (array.axes ?? []) : [layout.runAxis, layout.rowAxes[0], layout.channelAxis],
  };
}

/** Uncertainties or weights, which may have as many modes as the data. */
export function checkCubeWeighting({ uncertainty, weights }: WeightingOptions, layout: Layout) {
  return checkWeighting(
    { uncertainty: asRuns(uncertainty, 'uncertainty'), weights: asRuns(weights, 'weights') },
    layout,
  );
}

export function tensorOf({ matrix, weights }: Observed, sizes: number[]): Tensor {
  return { x: matrix.handle, weights: weights?.handle, sizes };
}

/** Any array is a sum of this many components: one for each line along its longest mode. */
export function mostComponents(sizes: readonly number[]): number {
  return sizeOf(sizes) / Math.max(...sizes);
}

/** For each mode, how many values were observed at each of its positions. */
export function observedCounts({ coverage }: Observed, sizes: number[]): Float64Array[] | undefined {
  if (!coverage) return undefined;
  const leading = sizes.slice(0, -1).map((size, mode) => {
    const step = sizeOf(sizes.slice(mode + 1, -1));
    const counts = new Float64Array(size);
    coverage.observedInRows.forEach((count, row) => (counts[Math.floor(row / step) % size] += count));
    return counts;
  });
  return [...leading, coverage.observedInColumns];
}
