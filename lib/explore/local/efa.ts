import { z } from 'zod';
import { zeros, type NdArray } from '../../core/array.js';
import { componentAxis } from '../../core/axes.js';
import type { DataInput, Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count } from '../../core/options.js';
import { range, sum } from '../../core/vectors.js';
import { growingEigenvalues } from '../../engine/rank.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import { spaceOptions, withFactorSpace, type FactorSpace } from '../factor-space.js';
import { noiseEdge } from '../rank/spectrum.js';
import { onDataRows, requireOrderedRows, runSpans, toStretch, type RowStretch, type Span } from './rows.js';

const efaOptions = z.strictObject({
  /** How many eigenvalues to follow. Default: two more than the components, to show the noise. */
  eigenvalues: count.optional(),
  /**
   * Decomposes in full at every row. It is far slower on wide data, and changes little but the eigenvalues of the
   * noise.
   */
  exact: z.boolean().default(false),
  ...spaceOptions,
});
export type EfaOptions = z.input<typeof efaOptions>;

export interface ConcentrationWindow extends RowStretch {
  /** The component, counted from 0 in order of elution within the run. */
  component: number;
}

/** From a span for each component. */
export function toConcentrationWindows(layout: Layout, spans: Span[]): ConcentrationWindow[] {
  return spans.map((span, component) => ({ component, ...toStretch(layout, span) }));
}

export interface EfaResult {
  /** The number of components, as given or estimated. */
  components: number;
  /** Rows x eigenvalues: the squared singular values of a run's rows from the first up to each. */
  forward: NdArray;
  /** Rows x eigenvalues: the squared singular values of a run's rows from each to the last. */
  backward: NdArray;
  /** Where each compound is present, if the first to appear is the first to go. */
  windows: ConcentrationWindow[];
  /** Rows x components: rough concentration profiles, in order of elution within each run. */
  profiles: NdArray;
  /**
   * The standard deviation of the noise, as given or estimated.
   * @unit data units
   */
  noise: number;
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

/** EFA of one span of rows. */
interface Evolution {
  forward: NdArray;
  backward: NdArray;
  /** One for each component that the span holds, in rows of the fitted matrix. */
  windows: Span[];
  /** Rows of the span x components. */
  profiles: NdArray;
}

/** `matrix` is the data or their scores, in which less noise hides the tails of the peaks. */
export async function evolve(
  space: FactorSpace,
  matrix: ResidentMatrix,
  span: Span,
  { eigenvalues = space.components, exact = false } = {},
): Promise<Evolution> {
  const count = Math.max(eigenvalues, space.components);
  const [forward, backward] = await Promise.all(
    [false, true].map((reversed) =>
      growingEigenvalues(matrix, { ...span, count, exact, backward: reversed }),
    ),
  );
  const rows = span.end - span.start;
  /** By how much an eigenvalue of the first or last `seen` rows passes the noise. */
  const excess = (direction: NdArray, seen: number, order: number) => {
    const edge = noiseEdge({ rows: seen - order, columns: matrix.columns - order }, 10);
    const row = direction === forward ? seen - 1 : rows - seen;
    return direction.data[row * count + order] - Math.max(space.variance * edge, space.artefact);
  };
  /** The fewest rows from which on the eigenvalue stays above the noise. */
  const needed = (direction: NdArray, order: number) => {
    let seen = rows;
    while (seen > 1 && excess(direction, seen - 1, order) > 0) seen--;
    return seen;
  };
  // An earlier eigenvalue has a higher edge to pass, and may miss it where a later one does not.
  const held = range(space.components).findLastIndex((order) => excess(forward, rows, order) > 0) + 1;
  const profiles = zeros(rows, space.components);
  const windows = range(held).map((component) => {
    const leaving = held - 1 - component;
    const [first, last] = [needed(forward, component) - 1, rows - needed(backward, leaving)];
    // A compound near the limit of detection shows only once most of it has passed, from either side.
    const [start, end] = [Math.min(first, last), Math.max(first, last) + 1];
    for (let row = start; row < end; row++) {
      const least = Math.min(forward.data[row * count + component], backward.data[row * count + leaving]);
      profiles.data[row * space.components + component] = Math.sqrt(least);
    }
    return { start: span.start + start, end: span.start + end };
  });
  return { forward, backward, windows, profiles };
}

function stacked(parts: NdArray[], columns: number): NdArray {
  const whole = zeros(sum(parts.map(({ shape }) => shape[0])), columns);
  let filled = 0;
  for (const { shape, data } of parts) {
    for (let row = 0; row < shape[0]; row++, filled += columns) {
      whole.data.set(data.subarray(row * shape[1], row * shape[1] + columns), filled);
    }
  }
  return whole;
}

const efaMethod = declareMethod(efa, {
  name: 'efa',
  summary: 'Finds where each compound elutes by evolving factor analysis',
  input: ['runs'],
  options: efaOptions,
  returns: 'figures',
  source: 'Maeder, Anal. Chem. 1987',
  example: `await efa(simulate('dad_runs').data[6], { components: 5 });`,
});

/**
 * It goes forward and backward through each run by itself, and assumes that the first compound to appear is the first
 * to go.
 */
export async function efa(data: DataInput, options?: EfaOptions): Promise<EfaResult> {
  const settings = efaMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    requireOrderedRows('efa', layout);
    const { components, matrix } = space;
    const eigenvalues = Math.min(settings.eigenvalues ?? components + 2, matrix.rows, matrix.columns);
    const runs: Evolution[] = [];
    for (const span of runSpans(layout))
      runs.push(await evolve(space, matrix, span, { eigenvalues, exact: settings.exact }));
    const table = (part: 'forward' | 'backward' | 'profiles', columns: number) =>
      stacked(
        runs.map((run) => run[part]),
        columns,
      );
    return {
      components,
      forward: onDataRows(layout, table('forward', eigenvalues), { name: 'eigenvalue' }),
      backward: onDataRows(layout, table('backward', eigenvalues), { name: 'eigenvalue' }),
      windows: runs.flatMap(({ windows }) => toConcentrationWindows(layout, windows)),
      profiles: onDataRows(layout, table('profiles', components), componentAxis(components)),
      noise: Math.sqrt(space.variance),
      warnings: space.warnings,
    };
  });
}
