import { z } from 'zod';
import { rowsOf } from '../../core/array.js';
import { percent, plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput, Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count, index } from '../../core/options.js';
import { argMax, bordersOf, minOf, sum } from '../../core/vectors.js';
import { samplesOf } from '../model/samples-of.js';
import { coreConsistency } from './core-consistency.js';
import { mostComponents } from '../model/cube.js';
import { bilinearOf, isParafac2 } from './fit-and-data.js';
import { countMaxima } from '../../constraints/maxima.js';
import { componentSizes, lengthsInRuns } from '../model/loadings.js';
import { loadingsOf } from '../model/factors.js';
import type { ParafacResult } from '../parafac/parafac.js';
import type { Parafac2Result } from '../parafac2/parafac2.js';
import { refit, refitOptions } from './refit.js';
import { LEAST_SAMPLES_TO_SPLIT, splitHalf } from './split-half.js';
import { degeneracyWarnings, negligibleWarnings } from '../model/warnings.js';

const CONSISTENT = 70;
const AGREEING = 0.95;
/** A component must explain this many times what one fitted to pure noise would. */
const ABOVE_NOISE = 1.5;
/** A lack of fit that leaves nothing for another component. */
const EXACT = 1e-7;
/** A component that explains this many times what the next does is more than one of a tail of artefacts. */
const STANDING_OUT = 3;
/** The search ends after this many hopeless models in a row. */
const PATIENCE = 3;

const chooseOptions = z.strictObject({
  /** The most components to try. */
  maxComponents: count.max(200).default(10),
  /** The mode, counted from 0, whose profiles should each have one maximum; false if there is none. */
  elutionMode: z.union([index, z.literal(false)], { error: 'a mode or false' }).default(1),
  ...refitOptions,
});
export type ChooseComponentsOptions = z.input<typeof chooseOptions>;

export interface ComponentEvidence {
  /** How many components this model has. */
  components: number;
  /** The lack of fit of this model, a fraction. */
  lackOfFit: number;
  /** Whether the last component explains more than one fitted to noise would. */
  significant: boolean;
  /** Whether some components cancel each other, or add nothing. */
  degenerate: boolean;
  /** The core consistency in percent. It passes from 70 on. */
  coreConsistency: number;
  /**
   * The `agreement` of `splitHalf`, which passes from 0.95 on. Absent with fewer than four samples, and for a model
   * that has already failed.
   */
  splitHalf?: number;
  /** How many maxima each elution profile has. It passes if each has one. */
  maxima?: number[];
  /**
   * Whether the model is significant, not degenerate, and passes `coreConsistency`, `splitHalf` and `maxima`. Half of
   * those suffice if its last component explains three times what the next one does.
   */
  supported: boolean;
}

export interface ComponentChoice {
  /** The largest supported number of components, or 1 if none is supported. */
  components: number;
  /** The fit with the chosen number of components. */
  fit: ParafacResult | Parafac2Result;
  /** The findings for each number of components that was tried, from 1 on. */
  evidence: ComponentEvidence[];
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

type Fit = ComponentChoice['fit'];

/** For PARAFAC2, each component's profile in the run that holds most of it. */
function elutionProfiles(fit: Fit, mode: number): Float64Array[] {
  if (!isParafac2(fit)) return rowsOf(loadingsOf(fit, 'fit')[mode]);
  const { concentrations } = bilinearOf(fit);
  const borders = bordersOf(fit.runs);
  const strongest = rowsOf(lengthsInRuns(concentrations, fit.runs)).map(argMax);
  return rowsOf(concentrations).map((profile, at) =>
    profile.subarray(borders[strongest[at]], borders[strongest[at] + 1]),
  );
}

function isDegenerate(fit: Fit): boolean {
  const model = isParafac2(fit) && bilinearOf(fit);
  const loadings = model ? [model.concentrations, model.spectra] : loadingsOf(fit as ParafacResult, 'fit');
  return degeneracyWarnings(loadings).length + negligibleWarnings(componentSizes(loadings)).length > 0;
}

/** The share of white noise that one more component can take up: at most the square of the summed roots of its sizes. */
function shareOfNoise({ rows, channels }: Layout, sizes = [rows, channels]): number {
  return sum(sizes.map(Math.sqrt)) ** 2 / (rows * channels);
}

type Findings = Omit<ComponentEvidence, 'supported'>;

/** The share of the data's sum of squares that the last component of each model adds. */
function gainsOf(models: { lackOfFit: number }[]): number[] {
  return models.map(({ lackOfFit }, at) => (at > 0 ? models[at - 1].lackOfFit : 1) ** 2 - lackOfFit ** 2);
}

/** While components are missing, models may fail the checks too, but then each new one explains much of the rest. */
function hasStalled(findings: Findings[]): boolean {
  const gains = gainsOf(findings);
  const hopeless = findings.map(
    ({ degenerate, coreConsistency, lackOfFit }, at) =>
      (degenerate || coreConsistency < 0) && gains[at] < lackOfFit ** 2,
  );
  return hopeless.slice(-PATIENCE).filter(Boolean).length === PATIENCE;
}

function weigh(findings: Findings[]): ComponentEvidence[] {
  const gains = gainsOf(findings);
  return findings.map((found, at) => {
    const votes = [
      found.coreConsistency >= CONSISTENT,
      ...(found.splitHalf === undefined ? [] : [found.splitHalf >= AGREEING]),
      ...(found.maxima ? [found.maxima.every((peaks) => peaks === 1)] : []),
    ];
    const standsOut = gains[at] > STANDING_OUT * (gains.at(at + 1) ?? 0);
    const backed = votes.filter(Boolean).length >= votes.length * (standsOut ? 0.5 : 1);
    return { ...found, supported: found.significant && !found.degenerate && backed };
  });
}

function doubtsAbout(chosen: ComponentEvidence, evidence: ComponentEvidence[], atLimit: boolean): string[] {
  const several = chosen.maxima?.filter((peaks) => peaks > 1).length ?? 0;
  const further = evidence.at(chosen.components);
  const doubts: [boolean, string][] = [
    [
      !chosen.supported,
      'No number of components is supported. Check that the data hold a signal and suit the model.',
    ],
    [
      several > 0,
      `${plural(several, 'elution profile')} of the chosen model still ${several === 1 ? 'has' : 'have'} several maxima: compounds may be merged.`,
    ],
    [
      further?.significant === true,
      'A further component improves the fit but fails the checks: a minor compound, or a departure from the model, is left over.',
    ],
    [atLimit, 'The search ended at its limit, so there may be more components. Raise maxComponents.'],
  ];
  return doubts.filter(([applies]) => applies).map(([, text]) => text);
}

function describeEvidence(model: ComponentEvidence): string {
  const findings = [
    `lack of fit ${percent(model.lackOfFit)}`,
    `core consistency ${Math.round(model.coreConsistency)}`,
    model.splitHalf !== undefined && `split-half agreement ${model.splitHalf.toFixed(3)}`,
    model.maxima && `maxima ${model.maxima.join(' ')}`,
    !model.significant && 'no better than noise',
    model.degenerate && 'degenerate',
  ];
  const verdict = model.supported ? 'supported' : 'not supported';
  return `${plural(model.components, 'component')}, ${verdict}: ${findings.filter(Boolean).join(', ')}`;
}

const chooseComponentsMethod = declareMethod(chooseComponents, {
  name: 'chooseComponents',
  summary: 'Finds how many components a PARAFAC or PARAFAC2 model should have, and fits it',
  input: ['runs'],
  options: chooseOptions,
  returns: 'factors',
  resultField: 'fit',
  source: 'Hindmarch, Kavianpour and Brereton, Analyst 1997, for the rule of one maximum',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 2 });
    await chooseComponents(data);`,
  outputs: ({ evidence }) => ({ lines: evidence.map(describeEvidence), figures: { evidence } }),
});

/**
 * Adds components one by one, and weighs each model by its gain over noise, its core consistency, the agreement of
 * its halves, and the rule that each elution profile have one maximum. PARAFAC needs runs of one size.
 */
export async function chooseComponents(
  data: DataInput,
  options?: ChooseComponentsOptions,
): Promise<ComponentChoice> {
  const { maxComponents, elutionMode, ...settings } = chooseComponentsMethod.check(options);
  const { layout, sizes } = samplesOf('chooseComponents', data, settings.model);
  if (elutionMode !== false && (sizes ? elutionMode >= sizes.length : elutionMode !== 1)) {
    const allowed = sizes ? `a mode from 0 to ${sizes.length - 1}` : '1 for PARAFAC2';
    throw new CurveresError(
      'INVALID_OPTION',
      `chooseComponents: elutionMode is ${elutionMode}. Give ${allowed}, or false.`,
    );
  }
  const { runs, channels } = layout;
  const possible = (samples: number) =>
    sizes ? mostComponents([samples, ...sizes.slice(1)]) : Math.min(minOf(runs), channels);
  const execution = { threads: settings.threads, signal: settings.signal };
  const fits: Fit[] = [];
  const findings: Findings[] = [];
  for (let components = 1; components <= Math.min(maxComponents, possible(runs.length)); components++) {
    const fit = await refit(data, { ...settings, components });
    const { lackOfFit } = fit;
    fits.push(fit);
    const gain = gainsOf(fits)[components - 1];
    const halvable =
      runs.length >= LEAST_SAMPLES_TO_SPLIT && components <= possible(Math.floor(runs.length / 2));
    const significant = gain > ABOVE_NOISE * shareOfNoise(layout, sizes) * lackOfFit ** 2;
    const degenerate = isDegenerate(fit);
    const found = {
      components,
      lackOfFit,
      significant,
      degenerate,
      coreConsistency: await coreConsistency(data, fit, execution),
      ...(halvable &&
        significant &&
        !degenerate && { splitHalf: (await splitHalf(data, { ...settings, components })).agreement }),
      ...(elutionMode !== false && {
        maxima: elutionProfiles(fit, elutionMode).map((profile) => countMaxima(profile)),
      }),
    };
    findings.push(found);
    if (!found.significant || lackOfFit < EXACT || hasStalled(findings)) break;
  }
  const evidence = weigh(findings);
  const chosen = evidence.findLast(({ supported }) => supported) ?? evidence[0];
  const { components } = chosen;
  const atLimit = components === maxComponents && chosen.lackOfFit >= EXACT;
  return {
    components,
    fit: fits[components - 1],
    evidence,
    warnings: doubtsAbout(chosen, evidence, atLimit),
  };
}
