import { z } from 'zod';
import { constraintOptions } from '../../constraints/options.js';
import { compilePlan } from '../../constraints/plan.js';
import { formatShape, gapsToZero, rowOf, transposed, type ArrayInput } from '../../core/array.js';
import { requireFinite, toMatrix } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { layoutOptions, type Layout } from '../../core/layout.js';
import { arrayOption, checkOptions, count, executionOptions } from '../../core/options.js';
import { SIDES, type Factors } from '../../core/resolution.js';
import { argMax, range, sum } from '../../core/vectors.js';
import { findSpread, type Spread } from '../../engine/ambiguity.js';
import { describeSet, liveComponents, type FitUnderPlan } from './feasible-set.js';
import { noiseOf } from './noise.js';

/** A fit that misses a constraint by more than this share of a profile's height was not made under it. */
const LARGEST_BREACH = 0.1;

export const slackOptions = {
  /** The standard deviation of the data's noise. Default: that of the fit's residuals. */
  noise: z.number().min(0).optional(),
  /** How many of its own standard deviations a profile may miss a constraint by. */
  slack: z.number().min(0).default(2),
};

const ambiguityOptions = z.strictObject({
  ...constraintOptions,
  kind: layoutOptions.kind,
  ...slackOptions,
  ...executionOptions,
});
export type AmbiguityOptions = z.input<typeof ambiguityOptions>;

/** Any `Resolution` will do. Without `rss`, the profiles count as exact. */
export interface FittedProfiles {
  spectra: ArrayInput;
  concentrations: ArrayInput;
  runs?: number[];
  detectors?: number[];
  rss?: number;
}

const fitFields = z.object({
  spectra: arrayOption,
  concentrations: arrayOption,
  runs: z.array(count).optional(),
  detectors: z.array(count).optional(),
  rss: z.number().min(0).default(0),
});

/** How far one component can move among the answers that fit equally well. */
export interface ComponentAmbiguity {
  /** The greater of the next two: 0 for a unique component, towards 1 for one that the data leave open. */
  figure: number;
  /** The greatest sine of the angle between the fitted spectrum and a feasible one. */
  spectrum: number;
  /** The same for the concentration profile. */
  concentration: number;
  /** The length of the component's signal over that of the whole model: as fitted, at least and at most. */
  share: number;
  leastShare: number;
  greatestShare: number;
}

const COLLAPSED = { figure: 1, spectrum: 1, concentration: 1, share: 0, leastShare: 0, greatestShare: 0 };

export function toFigures({ sines, fitted, least, greatest }: Spread): ComponentAmbiguity[] {
  return range(fitted.length).map((index) => {
    const [concentration, spectrum] = [rowOf(sines, 0)[index], rowOf(sines, 1)[index]];
    return {
      figure: Math.max(spectrum, concentration),
      spectrum,
      concentration,
      share: fitted[index],
      leastShare: least[index],
      greatestShare: greatest[index],
    };
  });
}

function requireConstraintsMet({ breaches }: Spread, live: number[]): void {
  const worst = argMax(breaches.data);
  if (breaches.data[worst] <= LARGEST_BREACH) return;
  throw new CurveresError(
    'CONFLICTING_CONSTRAINTS',
    `ambiguityOf: the ${SIDES[Math.floor(worst / live.length)]} of component ${live[worst % live.length]} miss the ` +
      `constraints by ${Math.round(100 * breaches.data[worst])} % of their height. Pass the constraints that the ` +
      'fit was made under.',
  );
}

/** A result's profiles over all its rows, masked ones included, with the constraints on them. */
export function underPlan(result: FittedProfiles, settings: z.output<typeof ambiguityOptions>): FitUnderPlan {
  const { rss, ...fit } = checkOptions('ambiguityOf: the fit', fitFields, result);
  const factors: Factors = {
    spectra: toMatrix(fit.spectra, 'spectra'),
    concentrations: transposed(toMatrix(fit.concentrations, 'concentrations')),
  };
  for (const side of SIDES) requireFinite(gapsToZero(factors[side]), side);
  const [[components, channels], [columns, rows]] = [factors.spectra.shape, factors.concentrations.shape];
  const { runs = [rows], detectors = [channels] } = fit;
  if (columns !== components || sum(runs) !== rows || sum(detectors) !== channels) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `The spectra are ${formatShape([components, channels])} and the concentrations ${formatShape([rows, columns])}. ` +
        `Give components x ${sum(detectors)} channels, and ${sum(runs)} rows x components.`,
    );
  }
  const layout: Layout = {
    kind: settings.kind,
    runs,
    detectors,
    rows,
    channels,
    rowAxes: [],
    channelAxis: {},
  };
  const plan = compilePlan(layout, components, settings);
  return { factors, plan, noise: settings.noise ?? noiseOf(factors, rss), slack: settings.slack };
}

/**
 * How ambiguous each component of a fit is under the constraints that it was made with. It needs no data: it
 * searches the rotations of the fit for the extremes of each component's signal (Gemperline, Anal. Chem. 1999;
 * Tauler, J. Chemometr. 2001) and for the profiles farthest from the fitted ones.
 */
export async function ambiguityOf(
  result: FittedProfiles,
  options?: AmbiguityOptions,
): Promise<ComponentAmbiguity[]> {
  const settings = checkOptions('ambiguityOf', ambiguityOptions, options);
  const fit = underPlan(result, settings);
  const live = liveComponents(fit.factors);
  const figures: ComponentAmbiguity[] = range(fit.plan.components).map(() => ({ ...COLLAPSED }));
  if (live.length === 0) return figures;
  const spread = await findSpread(await describeSet(fit, settings), settings);
  requireConstraintsMet(spread, live);
  toFigures(spread).forEach((figure, index) => (figures[live[index]] = figure));
  return figures;
}
