import type { z } from 'zod';
import { fromRows, multiply, rowOf, rowsOf, transposed, type NdArray } from '../../core/array.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import type { JudgedResolution } from '../../core/resolution.js';
import { addScaled, argMax, dot, range } from '../../core/vectors.js';
import { pseudoInverse, symmetricEigen } from '../../engine/decompositions.js';
import { withFactorSpace, type FactorSpace } from '../../explore/factor-space.js';
import { toConcentrationWindows, type ConcentrationWindow } from '../../explore/local/efa.js';
import { ranksInWindows } from '../../explore/local/local-rank.js';
import { defaultWindow } from '../../explore/local/neighbourhoods.js';
import {
  onDataRows,
  oneForEachRow,
  runSpans,
  spansWhere,
  toStretch,
  type RowStretch,
  type Span,
} from '../../explore/local/rows.js';
import {
  eigenOutside,
  findWindows,
  listWindows,
  productsOutside,
  windowMethodOptions,
  WRONG_WINDOWS,
} from './elution.js';
import { gramOf, rotate, scoresIn, toRotated } from './rotation.js';

export type HelpOptions = z.input<typeof windowMethodOptions>;

export interface HelpResult extends JudgedResolution {
  /** The window of each component that was used. */
  windows: ConcentrationWindow[];
  /** The selective regions, in order of stripping: where each component was alone. */
  selective: (ConcentrationWindow & {
    /** How many other components had been taken away before this one was alone. */
    stripped: number;
  })[];
  /** The stretches of rows where nothing elutes. */
  zeroComponent: RowStretch[];
  /** The local rank of each row. */
  ranks: NdArray;
  /** Rows x components: the scores. Plotted against each other, a selective region is a line through the origin. */
  latentProjections: NdArray;
}

/** Less than in WFA, since what a window gains is lost to a selective region. */
const WIDENING = 0.15;

interface Stripped {
  component: number;
  region: Span;
  /** The spectrum in the loadings, and the direction in the scores that gives its profile. */
  spectrum: Float64Array;
  direction: Float64Array;
}

/** What the stripped components leave of a row of scores is that row times this matrix. */
function remainderOf(components: number, stripped: Stripped[]): NdArray {
  const rows = range(components).map((axis) => {
    const row = new Float64Array(components);
    row[axis] = 1;
    for (const { spectrum, direction } of stripped) addScaled(row, spectrum, -direction[axis]);
    return row;
  });
  return fromRows(rows);
}

/** Of the components that are left, the one with most signal where none of the others is present. */
function mostSelective(space: FactorSpace, windows: Span[], left: number[], remainder: NdArray) {
  const regions = left.flatMap((component) =>
    spansWhere(windows[component], (row) =>
      left.every((other) => other === component || row < windows[other].start || row >= windows[other].end),
    ).map((region) => ({
      component,
      region,
      scores: multiply(transposed(remainder), scoresIn(space, region)),
    })),
  );
  return regions.at(argMax(regions.map(({ scores }) => dot(scores.data, scores.data))));
}

/** Full-rank resolution: the direction whose profile is the amount in the selective region, and zero outside the window. */
async function fullRankDirection(space: FactorSpace, outside: NdArray, region: Span, amounts: Float64Array) {
  const scores = scoresIn(space, region);
  addScaled(outside.data, gramOf(scores).data, 1);
  const { inverse } = await pseudoInverse(outside, space.matrix.execution);
  const wanted = rowsOf(scores).map((profile) => dot(profile, amounts));
  return Float64Array.from(rowsOf(inverse), (row) => dot(row, wanted));
}

async function strip(space: FactorSpace, span: Span, windows: Span[]): Promise<Stripped[]> {
  const { components, matrix } = space;
  const stripped: Stripped[] = [];
  for (let left = range(components); left.length > 0;) {
    const found = mostSelective(space, windows, left, remainderOf(components, stripped));
    if (!found) break;
    const { component, region, scores } = found;
    const spectrum = rowOf((await symmetricEigen(gramOf(scores), matrix.execution)).vectors, 0);
    const amounts = multiply(fromRows([spectrum]), scores).data;
    const direction = await fullRankDirection(
      space,
      productsOutside(space, span, windows[component]),
      region,
      amounts,
    );
    stripped.push({ component, region, spectrum, direction });
    left = left.filter((other) => other !== component);
  }
  return stripped;
}

const helpMethod = declareMethod(help, {
  name: 'help',
  summary: 'Resolves overlapping peaks from their selective regions by heuristic evolving latent projections',
  input: ['runs'],
  options: windowMethodOptions,
  returns: 'resolution',
  source: 'Kvalheim and Liang, Anal. Chem. 1992',
  example: `await help(simulate('dad_runs', { noise: 1e-4 }).data[6], { components: 5 });`,
  outputs: ({ windows, selective }) => ({
    lines: [...listWindows('lies in', windows), ...listWindows('was taken from', selective)],
    figures: { windows, selective },
  }),
});

/**
 * A selective region gives a spectrum, and with the zero-concentration region its profile; stripping that compound
 * makes the next one selective.
 */
export async function help(data: DataInput, options?: HelpOptions): Promise<HelpResult> {
  const settings = helpMethod.check(options);
  const components = settings.components ?? settings.windows?.length;
  return withFactorSpace(data, { ...settings, components }, async (space, layout) => {
    const { span, windows } = await findWindows('help', space, layout, settings, WIDENING);
    const stripped = await strip(space, span, windows);
    const steps = windows.map((_, component) => stripped.find((step) => step.component === component));
    const directions = await Promise.all(
      windows.map(
        async (window, component) =>
          steps[component]?.direction ??
          rowOf((await eigenOutside(space, span, window)).vectors, space.components - 1),
      ),
    );
    const unaided = steps.flatMap((step, component) => (step ? [] : component + 1));
    const warnings =
      unaided.length > 0
        ? [
            `No selective region was found for component ${unaided.join(', ')}, so only the windows resolve those.`,
          ]
        : [];
    const ranks = await ranksInWindows(space, layout, defaultWindow(space, layout));
    return {
      ...(await toRotated(space, layout, await rotate(space, fromRows(directions)), {
        cause: WRONG_WINDOWS,
        verdict: settings.verdict,
        warnings,
      })),
      windows: toConcentrationWindows(layout, windows),
      selective: stripped.map(({ component, region }, step) => ({
        component,
        ...toStretch(layout, region),
        stripped: step,
      })),
      zeroComponent: runSpans(layout).flatMap((run) =>
        spansWhere(run, (row) => ranks[row] === 0).map((empty) => toStretch(layout, empty)),
      ),
      ranks: oneForEachRow(layout, ranks),
      latentProjections: onDataRows(layout, transposed(space.axes.concentrations), { name: 'factor' }),
    };
  });
}
