import { z } from 'zod';
import { fillGaps, gapWarnings } from '../../bilinear/gaps.js';
import { checkGivenStart, componentCount } from '../../bilinear/start.js';
import { normalise } from '../../constraints/normalise.js';
import { pointsDown } from '../../constraints/start-adaptation.js';
import { fromRows, pickRows, rowOf, rowsOf, withAxes, type NdArray } from '../../core/array.js';
import { componentAxis } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { toIterationReport, type IterationReport } from '../../core/iteration.js';
import { layOut, requireComponentsFit, type DataInput, type Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { arrayOption, count, iterationOptions } from '../../core/options.js';
import {
  reorderComponents,
  toResolution,
  type Factors,
  type JudgedResolution,
} from '../../core/resolution.js';
import { bordersOf, dot, minOf, range, sum } from '../../core/vectors.js';
import { verdictOption } from '../../core/verdict.js';
import type { Parafac2Model } from '../../engine/multiway.js';
import { Workspace } from '../../engine/workspace.js';
import { observe } from '../../explore/observed.js';
import { convergenceReasons } from '../../verdict/iteration.js';
import { judge } from '../../verdict/judge.js';
import type { Misfit } from '../../verdict/residuals.js';
import { halvesReasons } from '../model/judge-multiway.js';
import { componentSizes, cosines } from '../model/loadings.js';
import { modeSelection, selectModes } from '../model/mode-constraints.js';
import { searchParafac2, makeSpectraPositive, type Parafac2Start } from './search.js';
import { startReasonsOf, MOST_STARTS, startOutputs, type StartReport } from '../model/starts.js';
import { degeneracyWarnings, negligibleWarnings } from '../model/warnings.js';

const DEFAULT_COUPLING = 0.1;
/** A lack of fit this many times the direct fit's shows that the constraints do not suit the data. */
const STRAINED = 1.5;
const NEARLY_EXACT = 1e-3;

const givenStart = z.object({
  /** The spectra to start from, components x channels. */
  spectra: arrayOption,
});

const parafac2Options = z.strictObject({
  /** How many compounds to find. A given start implies it. */
  components: count.max(200).optional(),
  /**
   * Allows no negative value: in every mode if true, or in those listed of the amounts (0), the elution profiles (1)
   * and the spectra (2). Without mode 1 and `unimodal`, the fit is the direct one.
   */
  nonNegative: modeSelection.default(true),
  /** Allows each component one maximum in each run. */
  unimodal: z.boolean().default(false),
  /**
   * How firmly constrained elution profiles are held to the exact PARAFAC2 form: the weight of their squared distance
   * from it. Default: 0.1.
   */
  coupling: z.number().min(1e-6).max(1e6).optional(),
  /**
   * The first start: a way to make one, or `{ spectra }`, such as an earlier fit. Any further starts are random.
   * Default: all three kinds in turn.
   * @placeholder name
   */
  start: z
    .union([z.enum(['mcr-als', 'svd', 'random']), givenStart], {
      error: "'mcr-als', 'svd', 'random' or { spectra }",
    })
    .optional(),
  /**
   * How many starts to try; the best is kept. Default: two and then four at a time, up to 12, until the best fit is
   * exact or was found twice; 1 if `start` is set.
   */
  starts: count.max(10_000).optional(),
  /** Tries the starts on a few combinations of the channels. */
  compression: z.boolean().default(true),
  /** Speeds the fit up by extrapolating between iterations. */
  acceleration: z.boolean().default(true),
  ...verdictOption,
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-7 }),
});
export type Parafac2Options = z.input<typeof parafac2Options>;
type Settings = z.output<typeof parafac2Options>;

export interface Parafac2Result extends JudgedResolution, IterationReport, StartReport {
  /** Components x components: the cosines between the elution profiles, which all runs share. */
  overlap: NdArray;
  /** The defaults as they were filled in. With the options given, they repeat the fit if a default changes. */
  settings: Omit<Settings, 'verdict' | 'start' | 'threads' | 'signal' | 'onProgress'>;
}

export function requireLongRuns({ runs }: Layout, components: number): void {
  const short = runs.findIndex((rows) => rows < components);
  if (short < 0) return;
  throw new CurveresError(
    'RANK_DEFICIENT',
    `PARAFAC2 needs a row for each of the ${components} components in every run, but run ${short} has ${runs[short]}. ` +
      'Widen the window, or ask for fewer components.',
  );
}

function startKinds({ start, starts }: Settings): Parafac2Start[] {
  const kindAt = (at: number): Parafac2Start => {
    if (start === undefined) return at === 1 ? 'svd' : at % 2 === 0 ? 'mcr-als' : 'random';
    return at > 0 ? 'random' : typeof start === 'string' ? start : 'given';
  };
  return range(starts ?? (start ? 1 : MOST_STARTS)).map(kindAt);
}

function checkCoupling({ coupling, unimodal }: Settings, nonNegative: boolean[]): number | undefined {
  if (nonNegative[1] || unimodal) return coupling ?? DEFAULT_COUPLING;
  if (coupling === undefined) return undefined;
  throw new CurveresError(
    'INVALID_OPTION',
    'parafac2: coupling acts only on constrained elution profiles. Make them non-negative or unimodal, or drop it.',
  );
}

/** By the centres of the squared profiles, pooled over the runs. */
function elutionOrder({ concentrations }: Factors, runs: number[]): number[] {
  const borders = bordersOf(runs);
  const centres = rowsOf(concentrations).map((profile) => {
    let moment = 0;
    runs.forEach((rows, run) => {
      for (let row = 0; row < rows; row++) moment += row * profile[borders[run] + row] ** 2;
    });
    return moment / (dot(profile, profile) || 1);
  });
  return range(centres.length).sort((a, b) => centres[a] - centres[b]);
}

function arrange(model: Required<Parafac2Model>, runs: number[], keepOrder: boolean) {
  const components = range(model.spectra.shape[0]);
  makeSpectraPositive(model);
  normalise(model, { side: 'spectra', measure: 'length', components });
  const order = keepOrder ? components : elutionOrder(model, runs);
  const root = pickRows(model.overlapRoot, order);
  return { factors: reorderComponents(model, order), overlap: fromRows(cosines(root, root)) };
}

function modelWarnings({ concentrations, spectra }: Factors, runs: number[]): string[] {
  const components = range(spectra.shape[0]);
  const few = runs.length < 4 && components.length > 1;
  return [
    ...negligibleWarnings(componentSizes([concentrations, spectra])),
    ...degeneracyWarnings([concentrations, spectra], 'Try fewer components, or non-negativity in all modes.'),
    ...components
      .filter((component) => pointsDown(rowOf(concentrations, component)))
      .map(
        (component) =>
          `The elution profiles of component ${component + 1} are mostly negative, so it is unlikely to be a compound. ` +
          'Ask for fewer components, or for non-negativity in all modes.',
      ),
    ...(few ? ['With fewer than four runs PARAFAC2 may have several equally good answers. Add runs.'] : []),
  ];
}

function strainWarnings(lackOfFit: number, { starts }: StartReport): string[] {
  const direct = minOf(starts.map((start) => start.lackOfFit));
  if (lackOfFit <= STRAINED * direct + NEARLY_EXACT) return [];
  return [
    `The constraints on the elution profiles raise the lack of fit from ${direct.toPrecision(3)} to ` +
      `${lackOfFit.toPrecision(3)}. Correct the baseline, or fit with nonNegative: false and without unimodal.`,
  ];
}

const SHAPES_CHANGE: Misfit = [
  'not-trilinear',
  'that peaks change their shape or their distance from run to run',
  'Use resolve, which lets each run have profiles of its own.',
];

const parafac2Method = declareMethod(parafac2, {
  name: 'parafac2',
  summary: 'Resolves runs whose peaks shift or whose lengths differ, by parallel factor analysis 2',
  input: ['runs'],
  options: parafac2Options,
  returns: 'resolution',
  source: 'Kiers, ten Berge and Bro, J. Chemometr. 1999; Cohen and Bro, LVA/ICA 2018',
  example: `const { data } = simulate('shifted_gcms', { samples: 6, scans: 50, masses: 20, components: 2 });
    await parafac2(data, { components: 2 });`,
  outputs: startOutputs,
});

/**
 * The runs share their spectra and the overlap between their elution profiles, which are otherwise free. It is fitted
 * directly and then, to constrain the elution profiles, by flexible coupling.
 */
export async function parafac2(input: DataInput, options: Parafac2Options): Promise<Parafac2Result> {
  const checked = parafac2Method.check(options);
  const { start, threads, signal, onProgress, verdict, ...settings } = checked;
  const laidOut = layOut(input, { kind: 'chromatography' });
  const { layout } = laidOut;
  const { runs, channels } = layout;
  if (runs.length < 2) {
    throw new CurveresError('INVALID_SHAPE', 'parafac2: there is only one run. Pass several, or use mcrAls.');
  }
  const components = componentCount(
    'parafac2',
    settings.components,
    typeof start === 'object' ? start : 'random',
  );
  requireComponentsFit(layout, components);
  requireLongRuns(layout, components);
  const given = typeof start === 'object' ? checkGivenStart(start, layout, components).profiles : undefined;
  const nonNegative = selectModes('parafac2', settings.nonNegative, 3);
  const coupling = checkCoupling(checked, nonNegative);
  const starts = startKinds(checked);
  const stop = { maxIterations: settings.maxIterations, tolerance: settings.tolerance };

  return Workspace.use({ threads, signal }, async (workspace) => {
    const data = await observe(workspace, laidOut, undefined);
    const untilConfirmed = settings.starts === undefined;
    const problem = {
      untilConfirmed,
      ...settings,
      data,
      runs,
      channels,
      components,
      nonNegative,
      coupling,
      starts,
      given,
      stop,
    };
    const { outcome, report } = await searchParafac2(workspace, problem, onProgress);
    fillGaps(outcome.model, data.coverage, 0);
    const { factors, overlap } = arrange(outcome.model, runs, given !== undefined);
    const rss = data.weights
      ? sum((await data.weights.residuals(factors)).squaresOfColumns)
      : await data.matrix.rss(factors);
    const iterations = toIterationReport(outcome, settings);
    // With values missing, what gets compressed is a smooth stand-in, which any start fits better than the data.
    const comparable = coupling !== undefined && !(data.weights && settings.compression);
    const warnings = [
      ...(layout.warnings ?? []),
      ...gapWarnings(data.coverage, components),
      ...iterations.warnings,
      ...modelWarnings(factors, runs),
      ...(comparable ? strainWarnings(Math.sqrt(rss / outcome.sumOfSquares), report) : []),
    ];
    fillGaps(factors, data.coverage, NaN);
    const result = {
      ...toResolution(layout, factors, { rss, sumOfSquares: outcome.sumOfSquares }),
      overlap: withAxes(overlap, [componentAxis(components), componentAxis(components)]),
      ...iterations,
      ...report,
      warnings,
      settings: { ...settings, components, starts: report.starts.length, ...(coupling && { coupling }) },
    };
    const spectraOf = async (half: DataInput) =>
      (await parafac2(half, { ...settings, components, threads, signal, verdict: false })).spectra;
    return judge(result, { verdict }, async () => ({
      data,
      layout,
      factors,
      // Few runs, or like amounts in all, leave this model open, so its profiles are examined like any others.
      rotation: 'selection',
      misfit: SHAPES_CHANGE,
      own: {
        convergence: convergenceReasons(iterations, settings),
        'agreement of the starts': startReasonsOf(report),
        'agreement of halves':
          verdict === 'thorough' ? await halvesReasons(input, 'parafac2', spectraOf) : undefined,
      },
    }));
  });
}
