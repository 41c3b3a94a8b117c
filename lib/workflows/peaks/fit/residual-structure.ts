import { columnOf, rowOf, type NdArray } from '../../../core/array.js';
import { mapYielding } from '../../../core/time-slices.js';
import { addScaled, dot, range, sum } from '../../../core/vectors.js';
import type { Execution } from '../../../engine/call.js';
import { svd } from '../../../engine/linalg.js';
import type { Model, IntervalData } from './interval-data.js';

/** The singular vectors of the residuals that are searched for a peak; loud noise may come first. */
const SEARCHED = 4;
const EDGE_MARGIN = 1.1;
/** The least correlation between neighbouring rows of a profile that is not noise. */
const SMOOTH = 0.35;
/** Residuals below this share of the data are left alone, whatever their shape. */
const NEGLIGIBLE = 5e-4;

/** What a model leaves. Sums of products of neighbouring rows measure it, since white noise of any size drops out. */
export interface ResidualStructure {
  /** Nothing in it is both smooth in time and above the noise. */
  clean: boolean;
  /** Of its strongest part, as a start for one more component. */
  profile: Float64Array;
  /** That part's sum of products, and the largest squared singular value that white noise would give. */
  strongest: number;
  edge: number;
  /** What a profile's height is measured against: the noise, or the ripple of the strongest part. */
  deviation: number;
  /** The sum of products; the same once a line is taken from each channel of each run; and that, row by row. */
  structure: number;
  peaked: number;
  byRow: Float64Array;
}

/** In place. */
function removeLines(part: NdArray): void {
  const [rows, channels] = part.shape;
  const ramp = range(rows).map((row) => row - (rows - 1) / 2);
  for (const shape of [ramp.map(() => 1), ramp]) {
    const [amounts, size] = [new Float64Array(channels), dot(shape, shape) || 1];
    shape.forEach((value, row) => addScaled(amounts, rowOf(part, row), value / size));
    shape.forEach((value, row) => addScaled(rowOf(part, row), amounts, -value));
  }
}

export async function residualStructureOf(
  window: IntervalData,
  model: Model | undefined,
  execution: Execution,
): Promise<ResidualStructure> {
  const { rows, channels, borders } = window;
  const rest = await window.residuals(model, execution.signal);
  const { u, s } = await svd(rest, { components: Math.min(SEARCHED, rows, channels), ...execution });
  const edge = Math.max(window.noiseEdge(model), NEGLIGIBLE * Math.sqrt(window.sumOfSquares));
  const smoothness = (at: number) =>
    sum(window.split(columnOf(u, at)).map((part) => dot(part.subarray(1), part)));
  const found = range(s.length).find((at) => s[at] > EDGE_MARGIN * edge && smoothness(at) > SMOOTH);
  const profile = columnOf(u, found ?? 0);
  const sign = Math.sign(sum(profile.map((value) => value ** 3))) || 1;

  const byRow = new Float64Array(rows);
  const structures = await mapYielding(window.data, execution.signal, ({ shape }, run) => {
    const part = { shape, data: rest.data.subarray(borders[run] * channels, borders[run + 1] * channels) };
    const structure = dot(part.data.subarray(channels), part.data);
    removeLines(part);
    const own = byRow.subarray(borders[run], borders[run + 1]);
    for (let row = 1; row < shape[0]; row++) own[row] = dot(rowOf(part, row), rowOf(part, row - 1));
    // Each of the two shapes that were removed makes neighbours in white noise correlate negatively.
    const bias = (2 * (dot(part.data, part.data) - sum(own))) / shape[0] ** 2;
    own.forEach((product, row) => (own[row] = product + bias));
    return structure;
  });
  const strength = found === undefined ? 0 : s[found];
  return {
    clean: found === undefined,
    profile: profile.map((value) => Math.max(sign * value, 0)),
    strongest: Math.max(strength ** 2 * smoothness(found ?? 0), edge ** 2),
    edge: edge ** 2,
    deviation: Math.max(window.deviation(model), strength / Math.sqrt(rows), 1e-3),
    structure: sum(structures),
    peaked: sum(byRow),
    byRow,
  };
}

/** A step's gain as a share of the structure before it, and as a multiple of the strongest part after it. */
const SHARE = { promising: 0.1, clear: 0.3, decisive: 0.8 };
const MULTIPLE = { clear: 3, decisive: 10 };
/** Measured peaks depart from the bilinear model by up to about this share of their size. */
const DISTORTION = 0.03;

/** What one more component achieved. `whole` is what no model leaves: the data. */
export function gainOfComponent(
  before: ResidualStructure,
  after: ResidualStructure,
  whole: ResidualStructure,
) {
  const gain = before.peaked - after.peaked;
  const levelled = before.structure - after.structure;
  const real = gain > after.edge;
  const gains = before.byRow.map((product, row) => Math.max(product - after.byRow[row], 0));
  return {
    negligible: !real && levelled < MULTIPLE.clear * after.edge,
    promising: real && gain > SHARE.promising * before.peaked,
    clear: real && (gain > SHARE.clear * before.peaked || gain > MULTIPLE.clear * after.strongest),
    decisive:
      real &&
      ((after.clean && gain > MULTIPLE.clear * after.edge) ||
        gain > SHARE.decisive * before.peaked ||
        gain > MULTIPLE.decisive * after.strongest),
    /** Small beside the signal in the rows where it gains. */
    slight: dot(gains, gains) < DISTORTION ** 2 * dot(gains, whole.byRow.map(Math.abs)),
    /** Worth a baseline component. */
    levels: levelled > Math.max(SHARE.clear * before.structure, MULTIPLE.clear * after.edge),
  };
}
