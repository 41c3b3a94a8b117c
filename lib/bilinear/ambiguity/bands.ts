import { z } from 'zod';
import type { Plan } from '../../constraints/plan.js';
import type { SidePlan } from '../../constraints/side.js';
import { transposed, withAxes, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count } from '../../core/options.js';
import { SIDES, toResolution, type Side } from '../../core/resolution.js';
import { BAND_METHODS, findBands, restoreFeasibility, type NativeBands } from '../../engine/ambiguity.js';
import { normalise } from '../../constraints/normalise.js';
import { boundsTable } from '../bounds-table.js';
import { checkRequest, type CheckedRequest } from '../check-request.js';
import { judgeAfterwards } from '../judge-als.js';
import { fitOptions, mcrAls, onlyFitOptions, type McrAlsResult } from '../mcr-als.js';
import { describeSet, requireAllLive } from './feasible-set.js';
import { describeAmbiguity, slackOptions, toFigures, underPlan, type ComponentAmbiguity } from './figures.js';
import { projectFit } from './project.js';

/** Data whose unconstrained fit leaves less than this lack of fit are exact. */
const EXACT = 1e-9;
const POINTS = 60;

const bandOptions = z.strictObject({
  ...fitOptions,
  /**
   * How the bands are found. 'lawton-sylvestre' is exact for two components under non-negativity and zero regions,
   * and 'borgen' for three under non-negativity; 'optimised' takes any. Default: an exact method where one applies.
   */
  method: z.enum(BAND_METHODS).optional(),
  /**
   * At how many points of each profile both bounds are sought. Giving it selects the method 'optimised'. Default:
   * 60.
   */
  points: count.optional(),
  ...slackOptions,
});
export type BandOptions = z.input<typeof bandOptions>;
type Settings = z.output<typeof bandOptions>;
export type BandMethod = (typeof BAND_METHODS)[number];

export interface Band {
  /** The lowest feasible value at every point, in the shape of the result's profiles and at their scale. */
  lower: NdArray;
  /** The highest feasible value at every point, in the shape of the result's profiles and at their scale. */
  upper: NdArray;
}

export interface BorgenPlot {
  /** Corners x 3: the polygon of non-negative profiles. */
  outer: NdArray;
  /** Corners x 3: the data's convex hull. */
  inner: NdArray;
  /** The separate regions in which the feasible profiles lie. */
  regions: {
    /** The components that lie in this region, from 0. */
    components: number[];
    /** Points x 3: the edge of this region. */
    outline: NdArray;
  }[];
}

export interface BandResult extends McrAlsResult {
  /** The range of every profile over the answers that fit equally well. */
  bands: {
    /** The bands of the concentrations, each end rows x components. */
    concentrations: Band;
    /** The bands of the spectra, each end components x channels. */
    spectra: Band;
    /** The method that found the bands. */
    method: BandMethod;
  };
  /** How far each component can move. */
  ambiguity: ComponentAmbiguity[];
  /**
   * The Borgen plots, with the method 'borgen'. Each point is a profile: three weights, summing to 1, of the
   * result's profiles at unit area.
   */
  borgen?: {
    /** The Borgen plot of the concentrations. */
    concentrations: BorgenPlot;
    /** The Borgen plot of the spectra. */
    spectra: BorgenPlot;
  };
}

function isNonNegativeOnly(
  { boxes, shapes, closure, trilinear, localRanks }: SidePlan,
  zeros: boolean,
): boolean {
  return (
    !closure &&
    !trilinear &&
    !localRanks &&
    shapes.every((shape) => shape === 'free') &&
    boxes.every(
      ({ lower, upper }) =>
        lower.every((bound) => bound === 0) &&
        upper.every((bound) => bound === Infinity || (zeros && bound === 0)),
    )
  );
}

function chooseMethod(plan: Plan, { method, points }: Settings): BandMethod {
  const allows = (components: number, zeros: boolean) =>
    plan.components === components && SIDES.every((side) => isNonNegativeOnly(plan[side], zeros));
  const exact = allows(2, true) ? 'lawton-sylvestre' : allows(3, false) ? 'borgen' : undefined;
  if (method === 'optimised' || (method === undefined && points !== undefined)) return 'optimised';
  if (method === undefined) return exact ?? 'optimised';
  if (method === exact && points === undefined) return method;
  const needs =
    method === 'borgen'
      ? 'three components under non-negativity alone'
      : 'two components under non-negativity and zero regions alone';
  throw new CurveresError(
    'INVALID_OPTION',
    `feasibleBands: method '${method}' is for ${needs}, and takes no points. Use 'optimised'.`,
  );
}

/** ALS nears an exact fit only slowly, and bands around an unfinished one would miss the truth. */
async function madeExact(
  request: CheckedRequest,
  settings: Settings,
  fit: McrAlsResult,
): Promise<McrAlsResult> {
  const { plan, laidOut } = request;
  if (fit.lackOfFit <= EXACT) return fit;
  if (SIDES.some((side) => plan[side].trilinear ?? plan[side].localRanks ?? plan[side].options.custom))
    return fit;
  const { factors, rss, sumOfSquares } = await projectFit(request, settings, fit);
  if (rss > EXACT ** 2 * sumOfSquares) return fit;
  const set = await describeSet({ factors, plan, noise: 0, slack: 0 }, settings);
  const { restored, ...exact } = await restoreFeasibility(set, settings);
  if (!restored) return fit;
  if (plan.normalisation) normalise(exact, plan.normalisation);
  return { ...fit, ...toResolution(laidOut.layout, exact, { rss, sumOfSquares, warnings: fit.warnings }) };
}

function toBand({ lower, upper }: Band, side: Side, fit: McrAlsResult): Band {
  const shaped = (profiles: NdArray) =>
    withAxes(side === 'spectra' ? profiles : transposed(profiles), fit[side].axes ?? []);
  return { lower: shaped(lower), upper: shaped(upper) };
}

function toPlot({ outer, inner, regions }: NativeBands['plots'][number]): BorgenPlot {
  return {
    outer,
    inner,
    regions: regions.map(({ outline, components }) => ({ components: Array.from(components), outline })),
  };
}

const feasibleBandsMethod = declareMethod(feasibleBands, {
  name: 'feasibleBands',
  summary: 'Resolves the data, and bounds every profile over all the answers that fit equally well',
  input: ['runs'],
  options: bandOptions,
  returns: 'resolution',
  source: 'Lawton and Sylvestre, Technometrics 1971; Borgen and Kowalski, Anal. Chim. Acta 1985',
  example: `await feasibleBands(simulate('mixtures', { components: 2 }).data, { components: 2 });`,
  outputs: (result) => ({
    lines: [describeAmbiguity(result.ambiguity)],
    figures: { ambiguity: result.ambiguity },
    files: { 'bounds.csv': boundsTable(result, (end, side) => result.bands[side][end]) },
  }),
});

/**
 * It fits as `mcrAls` does, and reports the iterations of that fit. The bands keep the same constraints: exactly for
 * two and three components, and by optimisation for any number.
 */
export async function feasibleBands(input: DataInput, options: BandOptions): Promise<BandResult> {
  const settings = feasibleBandsMethod.check(options);
  const { points = POINTS } = settings;
  const request = checkRequest('feasibleBands', input, settings);
  const method = chooseMethod(request.plan, settings);
  const rough = await mcrAls(input, { ...onlyFitOptions(settings), verdict: false });
  requireAllLive('feasibleBands', underPlan(rough, settings).factors);
  const fit = await madeExact(request, settings, rough);
  const set = await describeSet(underPlan(fit, settings), settings);
  const found = await findBands(set, { method, points }, settings);
  const bySide = <Item>(make: (index: number, side: Side) => Item) => ({
    concentrations: make(0, 'concentrations'),
    spectra: make(1, 'spectra'),
  });
  const result = {
    ...fit,
    bands: { method, ...bySide((index, side) => toBand(found.bands[index], side, fit)) },
    ambiguity: toFigures(found),
    ...(method === 'borgen' && { borgen: bySide((index) => toPlot(found.plots[index])) }),
  };
  return judgeAfterwards(input, result, settings);
}
