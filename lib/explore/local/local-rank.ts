import { z } from 'zod';
import { withAxes, type NdArray } from '../../core/array.js';
import type { DataInput, Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { range, spreadOver } from '../../core/vectors.js';
import { misfitOf, windowEigenvalues } from '../../engine/rank.js';
import { Workspace } from '../../engine/workspace.js';
import { spaceOptions, withFactorSpace, type FactorSpace } from '../factor-space.js';
import { noiseEdge, ROUNDING } from '../rank/spectrum.js';
import { defaultWindow, membersOf, neighbourhoods, windowOption } from './neighbourhoods.js';
import { onDataRows, oneForEachRow } from './rows.js';

const windowOptions = z.strictObject({
  /**
   * The size of the moving window: rows, or pixels along its side in an image. Default: about a peak's width, or 3
   * x 3 pixels, and more rows than there are components.
   */
  window: windowOption.optional(),
  ...spaceOptions,
});
export type LocalRankOptions = z.input<typeof windowOptions>;

const trackingOptions = z.strictObject({
  /**
   * The sizes of the moving windows: rows, or pixels along their side in an image. Default: every size from 2 up to
   * the default of `localRank`, or a dozen of them.
   */
  windows: z.array(windowOption).min(1).optional(),
  ...spaceOptions,
});
export type EigenstructureOptions = z.input<typeof trackingOptions>;

export interface LocalRankResult {
  /** The number of components, as given or estimated. */
  components: number;
  /**
   * For each row or pixel, how many components vary about it (the most in any size of window, if there are
   * several). `mcrAls` takes it as the constraint `localRank`.
   */
  ranks: NdArray;
  /** Height x width: the ranks as a picture. Only for an image. */
  map?: NdArray;
  /**
   * The standard deviation of the noise, as given or estimated.
   * @unit data units
   */
  noise: number;
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

export interface WindowEigenvalues {
  /** The size of the window that was used: rows, or pixels along its side. */
  window: number;
  /** Rows x eigenvalues: the squared singular values of the window about each row. */
  eigenvalues: NdArray;
  /** The level that a window's first eigenvalue rarely passes in white noise. */
  noiseLevel: number;
}

export interface MovingWindowResult extends LocalRankResult, WindowEigenvalues {}

export interface EigenstructureResult extends LocalRankResult {
  /** For each size of window, its eigenvalues and the ranks that it shows. */
  tracks: (WindowEigenvalues & {
    /** For each row or pixel, how many components vary in the window about it. */
    ranks: NdArray;
  })[];
}

const MOST_TRACKS = 12;

/** The rank about each fitted row. It is judged on the scores, which hold all of the signal and little noise. */
export async function ranksInWindows(
  space: FactorSpace,
  layout: Layout,
  window: number,
): Promise<Float64Array> {
  const { matrix, components, variance } = space;
  const windows = await neighbourhoods(layout, window);
  const { data: values } = await windowEigenvalues(space.scores, windows, components);
  // Noise that grows with the signal, and errors of the model, show in a window's own residuals.
  const leftOver = space.structured
    ? await Workspace.use(matrix.execution, async (workspace) =>
        windowEigenvalues(await misfitOf(workspace, matrix, space.axes), windows, 1),
      )
    : undefined;
  const sizes = range(membersOf(layout, window) + 1);
  const edges = sizes.map((rows) =>
    range(components).map(
      (order) => variance * noiseEdge({ rows: rows - order, columns: components - order }, 10),
    ),
  );
  const white = sizes.map((rows) => variance * noiseEdge({ rows, columns: matrix.columns - components }));
  const rounding = ROUNDING * space.axes.squares[0];
  return new Float64Array(matrix.rows).map((_, row) => {
    const size = windows.borders[row + 1] - windows.borders[row];
    const artefact = leftOver && leftOver.data[row] > white[size] ? leftOver.data[row] : rounding;
    let rank = 0;
    while (rank < components && values[row * components + rank] > Math.max(edges[size][rank], artefact))
      rank++;
    return rank;
  });
}

function toRankMap(space: FactorSpace, layout: Layout, found: Float64Array, window: number): LocalRankResult {
  const { components } = space;
  const { image } = layout;
  const ranks = oneForEachRow(layout, found);
  const cramped = membersOf(layout, window) < components;
  return {
    components,
    ranks,
    ...(image && {
      map: withAxes({ shape: [image.height, image.width], data: ranks.data.slice() }, image.axes ?? []),
    }),
    noise: Math.sqrt(space.variance),
    warnings: [
      ...space.warnings,
      ...(cramped ? [`A window of ${window} is too small to show ${components} components. Widen it.`] : []),
    ],
  };
}

async function eigenvaluesInWindows(
  { matrix, variance }: FactorSpace,
  layout: Layout,
  window: number,
): Promise<WindowEigenvalues> {
  const rows = membersOf(layout, window);
  const values = await windowEigenvalues(
    matrix,
    await neighbourhoods(layout, window),
    Math.min(rows, matrix.columns),
  );
  return {
    window,
    eigenvalues: onDataRows(layout, values, { name: 'eigenvalue' }),
    noiseLevel: variance * noiseEdge({ rows, columns: matrix.columns }),
  };
}

const localRankMethod = declareMethod(localRank, {
  name: 'localRank',
  summary: 'Counts the compounds present about each row or pixel',
  input: ['runs'],
  options: windowOptions,
  returns: 'figures',
  source: 'de Juan et al., J. Chemometr. 2008',
  example: `await localRank(simulate('dad_runs').data[6], { components: 5 });`,
});

/**
 * Only what varies independently is counted: compounds in a constant ratio count as one. No window crosses from one
 * run into the next.
 */
export async function localRank(
  data: DataInput,
  options?: LocalRankOptions,
): Promise<
  LocalRankResult & {
    /** The size of the window that was used: rows, or pixels along its side. */
    window: number;
  }
> {
  const settings = localRankMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const window = settings.window ?? defaultWindow(space, layout);
    return { ...toRankMap(space, layout, await ranksInWindows(space, layout, window), window), window };
  });
}

const movingWindowEfaMethod = declareMethod(movingWindowEfa, {
  name: 'movingWindowEfa',
  summary: 'Follows the eigenvalues and the local rank by fixed-size moving-window evolving factor analysis',
  input: ['runs'],
  options: windowOptions,
  returns: 'figures',
  source: 'Keller and Massart, Anal. Chim. Acta 1991',
  example: `await movingWindowEfa(simulate('dad_runs').data[6], { components: 5 });`,
});

/** The ranks are those of `localRank`. */
export async function movingWindowEfa(
  data: DataInput,
  options?: LocalRankOptions,
): Promise<MovingWindowResult> {
  const settings = movingWindowEfaMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const window = settings.window ?? defaultWindow(space, layout);
    return {
      ...toRankMap(space, layout, await ranksInWindows(space, layout, window), window),
      ...(await eigenvaluesInWindows(space, layout, window)),
    };
  });
}

function risingSizes(largest: number): number[] {
  return spreadOver(range(largest + 1).slice(Math.min(largest, 2)), MOST_TRACKS);
}

const eigenstructureTrackingMethod = declareMethod(eigenstructureTracking, {
  name: 'eigenstructureTracking',
  summary: 'Follows the eigenvalues and the local rank in moving windows of rising size',
  input: ['runs'],
  options: trackingOptions,
  returns: 'figures',
  source: 'Liang et al., Chemom. Intell. Lab. Syst. 1993',
  example: `await eigenstructureTracking(simulate('dad_runs').data[6], { components: 5, windows: [5, 7, 9] });`,
});

/** Each row's rank is the highest that any size of window shows. */
export async function eigenstructureTracking(
  data: DataInput,
  options?: EigenstructureOptions,
): Promise<EigenstructureResult> {
  const settings = eigenstructureTrackingMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const sizes = settings.windows ?? risingSizes(defaultWindow(space, layout));
    const highest = new Float64Array(layout.rows);
    const tracks = [];
    for (const window of sizes) {
      const ranks = await ranksInWindows(space, layout, window);
      ranks.forEach((rank, row) => (highest[row] = Math.max(highest[row], rank)));
      tracks.push({
        ...(await eigenvaluesInWindows(space, layout, window)),
        ranks: oneForEachRow(layout, ranks),
      });
    }
    return { ...toRankMap(space, layout, highest, Math.max(...sizes)), tracks };
  });
}
