import { z } from 'zod';
import { rowOf, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { Layout } from '../../core/layout.js';
import { count, index } from '../../core/options.js';
import { addScaled, argMax, range } from '../../core/vectors.js';
import { verdictSwitch } from '../../core/verdict.js';
import { symmetricEigen } from '../../engine/decompositions.js';
import { windowEigenvalues } from '../../engine/rank.js';
import { spaceOptions, type FactorSpace } from '../../explore/factor-space.js';
import { evolve, type ConcentrationWindow } from '../../explore/local/efa.js';
import { requireOrderedRows, runSpans, type Span } from '../../explore/local/rows.js';
import { noiseEdge } from '../../explore/rank/spectrum.js';
import { gramOf, scoresIn } from './rotation.js';

// What the methods that follow an elution share. They resolve one run; its spectra then resolve the others.

export const elutionOptions = {
  /**
   * The run to resolve, from 0. It must hold every component, and its spectra then resolve the other runs. Default:
   * the one in which the weakest factor is strongest.
   */
  run: index.optional(),
  ...spaceOptions,
  ...verdictSwitch,
};

const windowsOption = z
  .array(
    z.object({
      /** The first row of the window, counted from 0 within its run. */
      start: index,
      /** The row after the last of the window. */
      end: count,
      /** The run of the window, from 0. All windows must lie in the same one. */
      run: index.optional(),
    }),
  )
  .min(1)
  .optional();

/** Taken by the methods that resolve a run from its concentration windows. */
export const windowMethodOptions = z.strictObject({
  /**
   * The rows in which each component is present, one window for each. Default: from evolving factor analysis,
   * widened a little.
   */
  windows: windowsOption,
  ...elutionOptions,
});

export function listWindows(title: string, windows: ConcentrationWindow[]): string[] {
  return windows.map(
    ({ component, run, start, end }) =>
      `component ${component + 1} ${title} rows ${start} to ${end - 1} of run ${run}`,
  );
}

/** Of the spans, the one whose last eigenvalue is largest, and whether that stands above the noise. */
export async function richestSpan(
  space: FactorSpace,
  spans: Span[],
): Promise<{ index: number; complete: boolean }> {
  const { components, scores } = space;
  const windows = {
    members: Float64Array.from(range(scores.rows)),
    borders: Float64Array.from([...spans.map(({ start }) => start), spans[spans.length - 1].end]),
  };
  const values = await windowEigenvalues(scores, windows, components);
  const weakest = spans.map((_, span) => rowOf(values, span)[components - 1]);
  const index = argMax(weakest);
  const edge = noiseEdge({ rows: spans[index].end - spans[index].start - components + 1, columns: 1 }, 10);
  return { index, complete: weakest[index] > Math.max(space.variance * edge, space.artefact) };
}

export async function chooseRun(
  method: string,
  space: FactorSpace,
  layout: Layout,
  run: number | undefined,
): Promise<Span> {
  requireOrderedRows(method, layout);
  const spans = runSpans(layout);
  if (run !== undefined && run >= spans.length) {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: option run is ${run}. Give a run from 0 to ${spans.length - 1}.`,
    );
  }
  const candidates = run === undefined ? spans : [spans[run]];
  const { index, complete } = await richestSpan(space, candidates);
  if (complete) return candidates[index];
  throw new CurveresError(
    'RANK_DEFICIENT',
    `${method} needs one run that shows all ${space.components} components above the noise, and ` +
      `${run === undefined ? 'there is none' : `run ${run} does not`}. Ask for fewer components, or use mcrAls.`,
  );
}

/**
 * A compound is detected only some way into its peak, and the tail that a window leaves out biases its profile.
 * So each edge moves part of the way to the one before, which still leaves that compound to be seen.
 */
function widened(windows: Span[], span: Span, share: number): Span[] {
  return windows.map(({ start, end }, component) => ({
    start: start - Math.max(Math.round(share * (start - (windows[component - 1]?.start ?? span.start))), 0),
    end: end + Math.max(Math.round(share * ((windows[component + 1]?.end ?? span.end) - end)), 0),
  }));
}

/** The run to resolve and each component's window in it, as rows of the fitted matrix. */
export async function findWindows(
  method: string,
  space: FactorSpace,
  layout: Layout,
  settings: { run?: number; windows?: z.output<typeof windowsOption> },
  widening: number,
): Promise<{ span: Span; windows: Span[] }> {
  const given = settings.windows;
  const refuse = (problem: string) =>
    new CurveresError('INVALID_OPTION', `${method}: option windows ${problem}.`);
  const named = new Set(
    [settings.run, ...(given ?? []).map(({ run }) => run)].filter((run) => run !== undefined),
  );
  if (named.size > 1) throw refuse('names several runs. Give the windows of the one run to resolve');
  const span = await chooseRun(method, space, layout, [...named][0]);
  if (!given)
    return { span, windows: widened((await evolve(space, space.scores, span)).windows, span, widening) };
  if (given.length !== space.components)
    throw refuse(`has ${given.length} entries. Give one for each of the ${space.components} components`);
  const { kept } = layout;
  const rows = kept ? layout.runs[0] : span.end - span.start;
  const fitted = (row: number) => (kept ? kept.filter((other) => other < row).length : span.start + row);
  const windows = given.map(({ start, end }) => {
    if (end <= rows && fitted(start) < fitted(end)) return { start: fitted(start), end: fitted(end) };
    throw refuse(`holds ${start} to ${end}. Give a start before its end, within the run's ${rows} rows`);
  });
  return { span, windows };
}

/** The cross product of the scores in the rows of the span that lie outside the window. */
export function productsOutside(space: FactorSpace, span: Span, window: Span): NdArray {
  const before = gramOf(scoresIn(space, { start: span.start, end: window.start }));
  addScaled(before.data, gramOf(scoresIn(space, { start: window.end, end: span.end })).data, 1);
  return before;
}

/** Outside its window a component is absent, so the scores there lack one direction: the last eigenvector. */
export function eigenOutside(space: FactorSpace, span: Span, window: Span) {
  return symmetricEigen(productsOutside(space, span, window), space.matrix.execution);
}

export const WRONG_WINDOWS = 'the windows may be wrong, as they are when one peak lies wholly inside another';
