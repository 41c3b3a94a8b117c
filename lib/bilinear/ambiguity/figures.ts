import { z } from 'zod';
import { constraintOptions } from '../../constraints/options.js';
import { compilePlan } from '../../constraints/plan.js';
import { formatShape, gapsToZero, rowOf, transposed, type ArrayInput } from '../../core/array.js';
import { requireFinite, toMatrix } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { layoutOptions, type Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { arrayOption, checkOptions, count, executionOptions } from '../../core/options.js';
import { SIDES, reorderComponents, type Factors } from '../../core/resolution.js';
import { argMax, range, sum } from '../../core/vectors.js';
import { findSpread, type Spread } from '../../engine/ambiguity.js';
import { describeSet, liveComponents, type FitUnderPlan } from './feasible-set.js';
import { noiseInProfiles, noiseOf } from './noise.js';

/** A fit that misses a constraint by more than this share of a profile's height was not made under it. */
const LARGEST_BREACH = 0.1;

export const slackOptions = {
  /**
   * The standard deviation of the data's noise. Default: that of the fit's residuals.
   * @unit data units
   * @placeholder deviation
   */
  noise: z.number().min(0).optional(),
  /** By how many of its own standard deviations a profile may miss a constraint. */
  slack: z.number().min(0).default(2),
};

const ambiguityOptions = z.strictObject({
  ...constraintOptions,
  /**
   * What the data are, as the fit was told. 'chromatography' means one peak for each compound and run, unless the
   * constraints say otherwise.
   * @placeholder kind
   */
  kind: layoutOptions.kind,
  ...slackOptions,
  ...executionOptions,
});
export type AmbiguityOptions = z.input<typeof ambiguityOptions>;

/** Any `Resolution` will do. */
export interface FittedProfiles {
  /** Components x channels: the fitted spectra. */
  spectra: ArrayInput;
  /** Rows x components: the fitted concentrations, with runs stacked. */
  concentrations: ArrayInput;
  /** The number of rows in each run. Default: one run. */
  runs?: number[];
  /** The number of channels of each detector. Default: one detector. */
  detectors?: number[];
  /** The residual sum of squares, from which the noise is estimated. Without it, the noise is estimated from the
   * roughness of the smooth profiles, and if none is smooth they count as exact. */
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
  /**
   * The greater of `spectrum` and `concentration`: 0 for a unique component, towards 1 for one that the data leave
   * open. A collapsed component has 1.
   */
  figure: number;
  /** The greatest sine of the angle between the fitted spectrum and a feasible one. */
  spectrum: number;
  /** The greatest sine of the angle between the fitted concentration profile and a feasible one. */
  concentration: number;
  /** The length of the component's signal over that of the whole model, as fitted. */
  share: number;
  /** The component's least `share` in any feasible answer. */
  leastShare: number;
  /** The component's greatest `share` in any feasible answer. */
  greatestShare: number;
}

export function describeAmbiguity(ambiguity: ComponentAmbiguity[]): string {
  return `ambiguity ${ambiguity.map(({ figure }) => figure.toFixed(2)).join(', ')} (0 is unique, 1 wholly open)`;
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

const ambiguityOfMethod = declareMethod(ambiguityOf, {
  name: 'ambiguityOf',
  summary: 'Says how far each component of a fit can move among the answers that fit equally well',
  input: ['resolution'],
  options: ambiguityOptions,
  returns: 'figures',
  source: 'Gemperline, Anal. Chem. 1999; Tauler, J. Chemometr. 2001',
  example: `const fit = await mcrAls(simulate('mixtures').data, { components: 3 });
    await ambiguityOf(fit);`,
});

/**
 * Pass the constraints that the fit was made under. It needs no data: it searches the rotations of the fit for the
 * extremes of each component's signal, and for the profiles farthest from the fitted ones. The searches are local, so
 * the figures can be too low.
 */
export async function ambiguityOf(
  result: FittedProfiles,
  options?: AmbiguityOptions,
): Promise<ComponentAmbiguity[]> {
  const settings = ambiguityOfMethod.check(options);
  const fit = underPlan(result, settings);
  const live = liveComponents(fit.factors);
  const figures: ComponentAmbiguity[] = range(fit.plan.components).map(() => ({ ...COLLAPSED }));
  if (live.length === 0) return figures;
  if (result.rss === undefined && settings.noise === undefined) {
    const { concentrations, spectra } = reorderComponents(fit.factors, live);
    const filled = { concentrations: gapsToZero(concentrations), spectra: gapsToZero(spectra) };
    fit.noise = await noiseInProfiles(filled, settings);
  }
  const spread = await findSpread(await describeSet(fit, settings), settings);
  requireConstraintsMet(spread, live);
  toFigures(spread).forEach((figure, index) => (figures[live[index]] = figure));
  return figures;
}
