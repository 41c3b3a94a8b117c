import { normalise } from '../constraints/normalise.js';
import { fromRows, transposed, withAxes, type NdArray } from '../core/array.js';
import { joinAxes } from '../core/axes.js';
import { CurveresError } from '../core/errors.js';
import { restoreRows } from '../core/image.js';
import type { Layout } from '../core/layout.js';
import { toResolution, type JudgedResolution, type Side } from '../core/resolution.js';
import { addScaled, argMax, dot, norm, range, scale, sum } from '../core/vectors.js';
import type { Lines, ResidentMatrix } from '../engine/resident.js';
import { judge } from '../verdict/judge.js';

/** Distances come from a difference of squares, so below this share of a line's own square they are rounding. */
const ROUNDING = 1e-13;

/** The purest rows or columns of a matrix, picked one at a time. */
export interface Selection {
  lines: Lines;
  indices: number[];
  /** The picked lines, one to a row. */
  profiles: NdArray;
  /** The criterion over all lines at each step, and once more after the last pick. */
  curves: Float64Array[];
}

/** Picks lines, and keeps the squared distance of every line from the span of those picked so far. */
export class Picker {
  readonly distances: Float64Array;
  readonly indices: number[] = [];
  readonly picked: Float64Array[] = [];
  private readonly basis: Float64Array[] = [];

  constructor(
    private readonly matrix: ResidentMatrix,
    private readonly lines: Lines,
    private readonly squares: Float64Array,
  ) {
    this.distances = squares.slice();
  }

  async add(vector: Float64Array): Promise<void> {
    const direction = vector.slice();
    for (let pass = 0; pass < 2; pass++) {
      for (const axis of this.basis) addScaled(direction, axis, -dot(direction, axis));
    }
    const length = norm(direction);
    if (length === 0) return;
    this.basis.push(scale(direction, 1 / length));
    const { data: along } = await this.matrix.products(this.lines, fromRows([direction]));
    const { distances, squares } = this;
    for (let line = 0; line < distances.length; line++) {
      const left = distances[line] - along[line] ** 2;
      distances[line] = left > ROUNDING * squares[line] ? left : 0;
    }
  }

  /** Picks the line where the curve peaks, and returns its squared distance from the earlier ones. */
  async pick(curve: Float64Array, wanted: number): Promise<{ index: number; distance: number }> {
    const index = argMax(curve);
    const distance = this.distances[index];
    if (distance === 0) {
      throw new CurveresError(
        'RANK_DEFICIENT',
        `The data hold only ${this.indices.length} independent components, not ${wanted}. ` +
          `Ask for ${this.indices.length}, or add runs in which the others vary.`,
      );
    }
    const line = await this.matrix.line(this.lines, index);
    this.indices.push(index);
    this.picked.push(line);
    await this.add(line);
    return { index, distance };
  }

  toSelection(curves: Float64Array[]): Selection {
    return { lines: this.lines, indices: this.indices, profiles: fromRows(this.picked), curves };
  }
}

/** Rows of the data are spectra, and columns concentration profiles. */
export function sideOf(lines: Lines): Side {
  return lines === 'rows' ? 'spectra' : 'concentrations';
}

/** The picked lines as one factor and least squares for the other, with spectra of unit length. */
export async function resolveSelection(
  matrix: ResidentMatrix,
  layout: Layout,
  { lines, indices, profiles, curves }: Selection,
  settings: { verdict: boolean },
): Promise<{ resolution: JudgedResolution; selected: number[]; curves: NdArray }> {
  const factors = await matrix.complete(sideOf(lines), profiles);
  normalise(factors, {
    side: 'spectra',
    measure: 'length',
    components: range(indices.length),
  });
  const resolution = toResolution(layout, factors, {
    rss: await matrix.rss(factors),
    sumOfSquares: matrix.sumOfSquares,
  });
  const kept = lines === 'rows' ? layout.kept : undefined;
  const table = kept
    ? transposed(restoreRows(transposed(fromRows(curves)), kept, sum(layout.runs)))
    : fromRows(curves);
  return {
    resolution: await judge(resolution, settings, () => ({
      data: { matrix },
      layout,
      factors,
      rotation: 'selection',
    })),
    selected: indices.map((index) => kept?.[index] ?? index),
    curves: withAxes(table, [
      { name: 'step' },
      lines === 'rows' ? joinAxes(layout.rowAxes) : layout.channelAxis,
    ]),
  };
}
