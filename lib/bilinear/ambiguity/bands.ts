import { z } from 'zod';
import type { Plan } from '../../constraints/plan.js';
import type { SidePlan } from '../../constraints/side.js';
import { transposed, withAxes, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import { checkOptions, count } from '../../core/options.js';
import { SIDES, toResolution, type Side } from '../../core/resolution.js';
import { BAND_METHODS, findBands, restoreFeasibility, type NativeBands } from '../../engine/ambiguity.js';
import { normalise } from '../../constraints/normalise.js';
import { checkRequest, type CheckedRequest } from '../check-request.js';
import { fitOptions, mcrAls, onlyFitOptions, type McrAlsResult } from '../mcr-als.js';
import { describeSet, requireAllLive } from './feasible-set.js';
import { slackOptions, toFigures, underPlan, type ComponentAmbiguity } from './figures.js';
import { projectFit } from './project.js';

/** Data whose unconstrained fit leaves less than this lack of fit are exact. */
const EXACT = 1e-9;
const POINTS = 60;

const bandOptions = z.strictObject({
  ...fitOptions,
  /** Default: an exact method where the components and constraints allow one. */
  method: z.enum(BAND_METHODS).optional(),
  /** For 'optimised': at how many points of each profile both bounds are sought. */
  points: count.optional(),
  ...slackOptions,
});
export type BandOptions = z.input<typeof bandOptions>;
type Settings = z.output<typeof bandOptions>;
export type BandMethod = (typeof BAND_METHODS)[number];

/** In the shape of the result's profiles, and at their scale. */
export interface Band {
  lower: NdArray;
  upper: NdArray;
}

/** Each row of these tables is a profile: three weights, summing to 1, of the result's profiles at unit area. */
export interface BorgenPlot {
  /** The corners of the polygon of non-negative profiles. */
  outer: NdArray;
  /** The corners of the data's convex hull. */
  inner: NdArray;
  regions: { components: number[]; outline: NdArray }[];
}

export interface BandResult extends McrAlsResult {
  bands: Record<Side, Band> & { method: BandMethod };
  ambiguity: ComponentAmbiguity[];
  /** With the method 'borgen'. */
  borgen?: Record<Side, BorgenPlot>;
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

/**
 * Fits the data as `mcrAls` does, and bounds every profile over all the answers that fit equally well under the
 * same constraints: exactly for two and three components, and by optimisation for any number.
 */
export async function feasibleBands(input: DataInput, options: BandOptions): Promise<BandResult> {
  const settings = checkOptions('feasibleBands', bandOptions, options);
  const { points = POINTS } = settings;
  const request = checkRequest('feasibleBands', input, settings);
  const method = chooseMethod(request.plan, settings);
  const rough = await mcrAls(input, onlyFitOptions(settings));
  requireAllLive('feasibleBands', underPlan(rough, settings).factors);
  const fit = await madeExact(request, settings, rough);
  const set = await describeSet(underPlan(fit, settings), settings);
  const found = await findBands(set, { method, points }, settings);
  const bySide = <Item>(make: (index: number, side: Side) => Item) => ({
    concentrations: make(0, 'concentrations'),
    spectra: make(1, 'spectra'),
  });
  return {
    ...fit,
    bands: { method, ...bySide((index, side) => toBand(found.bands[index], side, fit)) },
    ambiguity: toFigures(found),
    ...(method === 'borgen' && { borgen: bySide((index) => toPlot(found.plots[index])) }),
  };
}
