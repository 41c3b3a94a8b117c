import {
  columnOf,
  formatShape,
  fromRows,
  multiply,
  rowOf,
  rowsOf,
  transposed,
  type NdArray,
} from '../../core/array.js';
import { toMatrix } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { bestPartners } from '../../core/pairing.js';
import { addScaled, argMax, dot, maxOf, mean, norm, range, scale, sum } from '../../core/vectors.js';
import { svd } from '../../engine/linalg.js';
import { lackOfFit } from '../../metrics/fit.js';
import { countMaxima } from '../../constraints/maxima.js';
import { correlation, dissimilarity } from '../../metrics/similarity.js';
import {
  bandRatios,
  peakPositions,
  reconstructionIndices,
} from '../../multiway/diagnostics/profile-figures.js';
import type { Outcome } from '../row.js';
import { allRows } from './inputs.js';
import type { Scorable, StudyFit } from './methods.js';
import { runLengths, viewsOf, type Problem } from './problem.js';

/** One component of a fit or of the truth. */
interface Component {
  spectrum: Float64Array;
  profile?: Float64Array;
  /** The profile summed over the runs, if they have one length. */
  elution?: Float64Array;
  areas?: Float64Array;
  /** The ends of the intervals of its spectrum. */
  interval?: Float64Array[];
}

interface Trial {
  fit: Scorable;
  problem: Problem;
  found: Component[];
}

export interface Metric {
  meaning: string;
  /** Lower is better. The others describe a fit, and are neither ranked nor checked against a baseline. */
  loss: boolean;
  /** Of a true component and its partner in the fit, if it has one. */
  each?: (truth: Component, partner: Component | undefined, trial: Trial) => number;
  /** Of the whole fit, given the values of `each`. */
  whole?: (values: number[], trial: Trial) => number | Promise<number>;
}

/** A metric of your own: lower is better. */
export type StudyMetric = (fit: StudyFit, problem: Problem) => number | Promise<number>;

const observed = (values: Float64Array) => values.map((value) => (Number.isNaN(value) ? 0 : value));

/** Compares one part of both components. One that was not found at all scores `absent`. */
function comparing(
  part: Exclude<keyof Component, 'interval'>,
  absent: number,
  compare: (a: Float64Array, b: Float64Array) => number,
) {
  return (truth: Component, partner: Component | undefined, { found }: Trial) => {
    const [known, estimate] = [truth[part], partner?.[part]];
    if (!known || !found[0]?.[part]) return NaN;
    return estimate ? compare(estimate, known) : absent;
  };
}

function areaError(estimate: Float64Array, truth: Float64Array): number {
  if (truth.length < 2) return NaN;
  const factor = dot(estimate, truth) / (dot(estimate, estimate) || 1);
  return norm(addScaled(truth.slice(), estimate, -factor)) / norm(truth);
}

/** The sign of a factor is arbitrary. */
const upright = (values: Float64Array) => (sum(values) < 0 ? values.map((value) => -value) : values);
const apexOf = (elution: Float64Array) => argMax(upright(elution));
const sizeOf = (component: Component | undefined) =>
  component?.profile ? norm(observed(component.profile)) * norm(observed(component.spectrum)) : NaN;

function ofBands(
  meaning: string,
  measure: (spectrum: NdArray, bands: NonNullable<Problem['bands']>) => number[],
): Metric {
  return {
    meaning,
    loss: false,
    each: (_truth, partner, { problem: { bands, spectra } }) => {
      if (!partner || !bands) return NaN;
      const data = upright(observed(partner.spectrum));
      return measure({ shape: [data.length, 1], data, axes: [spectra.axes?.[1] ?? {}, {}] }, bands)[0];
    },
  };
}

function rmsep(mode: number, what: string): Metric {
  return {
    meaning: `error of the true ${what}, as rotated back from the fitted factors`,
    loss: true,
    whole: async (_, { fit, problem }) =>
      fit.factors && problem.factors
        ? (await reconstructionIndices(fit.factors, problem.factors)).rmsep[mode]
        : NaN,
  };
}

const shareWithin = (truths: Float64Array, [lower, upper]: Float64Array[]) =>
  mean(truths.map((truth, at) => Number(lower[at] <= truth && truth <= upper[at])));

/** Nothing in the data can reveal such a component. A constant offset is no noise, and hides nothing. */
async function countHidden(problem: Problem, found: number): Promise<number> {
  const { concentrations, spectra } = problem;
  if (!concentrations) return NaN;
  const signal = multiply(concentrations, spectra);
  const noise = observed(addScaled(allRows(problem).data, signal.data, -1));
  const offset = mean(noise);
  const [
    { s: signals },
    {
      s: [edge],
    },
  ] = await Promise.all([
    svd(signal, { components: spectra.shape[0] }),
    svd({ shape: signal.shape, data: noise.map((value) => value - offset) }, { components: 1 }),
  ]);
  return signals.subarray(found).filter((value) => value < edge).length;
}

const spectrumDissimilarity = comparing('spectrum', 1, dissimilarity);

export const METRICS: Record<string, Metric> = {
  spectra: {
    meaning: 'mean dissimilarity of the spectra',
    loss: true,
    each: spectrumDissimilarity,
    whole: mean,
  },
  worstSpectrum: {
    meaning: 'greatest dissimilarity of a spectrum',
    loss: true,
    each: spectrumDissimilarity,
    whole: maxOf,
  },
  concentrations: {
    meaning: 'mean dissimilarity of the concentration profiles or maps',
    loss: true,
    each: comparing('profile', 1, dissimilarity),
    whole: mean,
  },
  areas: {
    meaning: "mean relative error of a component's areas across the runs, after one common factor",
    loss: true,
    each: comparing('areas', 1, areaError),
    whole: mean,
  },
  lackOfFit: {
    meaning: 'lack of fit',
    loss: true,
    whole: (_, { fit: { spectra, concentrations, lackOfFit: reported }, problem }) =>
      reported ?? (spectra && concentrations ? lackOfFit(problem.data, { spectra, concentrations }) : NaN),
  },
  rankError: {
    meaning: 'components too many or too few',
    loss: true,
    whole: (_, { fit, found, problem }) => {
      const counted = fit.spectra ? found.length : (fit.result as { rank?: number } | undefined)?.rank;
      return Math.abs((counted ?? NaN) - problem.labels.length);
    },
  },
  amountError: {
    meaning: 'error of the predicted amounts, over their size',
    loss: true,
    whole: (_, { fit: { prediction, amounts } }) =>
      prediction && amounts
        ? norm(addScaled(amounts.data.slice(), prediction.values.data, -1)) / norm(amounts.data)
        : NaN,
  },
  coverage: {
    meaning: 'share of the true amounts, or of the values of the true spectra, within their intervals',
    loss: false,
    each: ({ spectrum }, partner) => {
      if (!partner?.interval) return NaN;
      return shareWithin(
        scale(spectrum.slice(), norm(observed(partner.spectrum)) / norm(spectrum)),
        partner.interval,
      );
    },
    whole: (values, { fit: { prediction, amounts } }) =>
      prediction && amounts
        ? shareWithin(amounts.data, [prediction.lower.data, prediction.upper.data])
        : mean(values),
  },
  hidden: {
    meaning: 'components that the fit lacks, and whose signal is below the largest factor of the noise',
    loss: false,
    whole: (_, { found, problem }) =>
      found.length > 0 && found.length < problem.labels.length ? countHidden(problem, found.length) : 0,
  },
  doubt: {
    meaning: 'the verdict: 0 for sound, 1 for doubtful, 2 for unsound',
    loss: false,
    whole: (_, { fit }) => {
      const { verdict } = fit.prediction ?? fit;
      return verdict ? ['sound', 'doubtful', 'unsound'].indexOf(verdict.level) : NaN;
    },
  },
  iterations: { meaning: 'iterations', loss: false, whole: (_, { fit }) => fit.iterations ?? NaN },
  apexError: {
    meaning: 'greatest distance of an elution maximum from its place, in rows',
    loss: true,
    each: comparing('elution', NaN, (estimate, truth) => Math.abs(apexOf(estimate) - apexOf(truth))),
    whole: (values) => maxOf(values.filter(Number.isFinite)) ?? NaN,
  },
  maxima: {
    meaning: 'most maxima in an elution profile',
    loss: true,
    each: (_truth, partner) => (partner?.elution ? countMaxima(partner.elution) : NaN),
    whole: (_, { found }) => maxOf(found.map(({ elution }) => (elution ? countMaxima(elution) : NaN))),
  },
  sumOfSquares: {
    meaning: "sum of squares of a component's contribution",
    loss: false,
    each: (_truth, partner) => sizeOf(partner) ** 2,
  },
  sizeRatio: {
    meaning: 'root of that sum over the true one',
    loss: false,
    each: (truth, partner) => sizeOf(partner) / sizeOf(truth),
  },
  rmsepAmounts: rmsep(0, 'amounts'),
  rmsepElution: rmsep(1, 'elution profiles'),
  rmsepSpectra: rmsep(2, 'spectra'),
  firstBand: ofBands('maximum of the first band', (spectrum, [within]) =>
    peakPositions(spectrum, { within }),
  ),
  secondBand: ofBands('maximum of the second band', (spectrum, [, within]) =>
    peakPositions(spectrum, { within }),
  ),
  bandRatio: ofBands('height of the first band over the second', (spectrum, bands) =>
    bandRatios(spectrum, { bands }),
  ),
};

function checkedMatrix(
  fit: Scorable,
  part: 'spectra' | 'concentrations' | 'areas',
  shape: (number | undefined)[],
) {
  const matrix = fit[part] && toMatrix(fit[part], `the method's ${part}`);
  if (!matrix || matrix.shape.every((length, at) => length === (shape[at] ?? length))) return matrix;
  throw new CurveresError(
    'INVALID_SHAPE',
    `The method's ${part} are ${formatShape(matrix.shape)}. Return ${shape[0] ?? 'components'} x ${shape[1]}.`,
  );
}

function componentsOf(fit: Scorable, { data, spectra: truth }: Problem): Component[] {
  const runs = runLengths(data);
  const spectra = checkedMatrix(fit, 'spectra', [undefined, truth.shape[1]]);
  if (!spectra) return [];
  const concentrations = checkedMatrix(fit, 'concentrations', [sum(runs), spectra.shape[0]]);
  const areas = checkedMatrix(fit, 'areas', [runs.length, spectra.shape[0]]);
  return range(spectra.shape[0]).map((component) => {
    const spectrum = rowOf(spectra, component);
    const stated = areas && columnOf(areas, component);
    if (!concentrations) return { spectrum, areas: stated };
    const profile = columnOf(concentrations, component);
    const parts = viewsOf({ shape: [profile.length, 1], data: observed(profile) }, runs).map(
      ({ data }) => data,
    );
    const aligned = runs.every((rows) => rows === runs[0]);
    return {
      spectrum,
      profile,
      interval:
        fit.bootstrap && [fit.bootstrap.lower, fit.bootstrap.upper].map((end) => rowOf(end, component)),
      elution: aligned ? Float64Array.from(rowsOf(transposed(fromRows(parts))), sum) : undefined,
      areas: stated ?? Float64Array.from(parts, sum),
    };
  });
}

/** The partner of each true component, one to one, for the greatest sum of |r|. */
function pair(known: Component[], found: Component[], byProfiles: boolean): (Component | undefined)[] {
  const likeness = (a: Component, b: Component) =>
    correlation(a.spectrum, b.spectrum) *
    (byProfiles && a.profile && b.profile ? correlation(a.profile, b.profile) : 1);
  const table = known.map((truth) => found.map((estimate) => likeness(truth, estimate)));
  return bestPartners(table).map((at) => (at < 0 ? undefined : found[at]));
}

export async function score(
  fit: Scorable,
  problem: Problem,
  metrics: [name: string, Metric][],
): Promise<Pick<Outcome, 'values' | 'components'>> {
  const [known, found] = [componentsOf(problem, problem), componentsOf(fit, problem)];
  const partners = found.length > 0 ? pair(known, found, problem.matchBy === 'both') : [];
  const trial = { fit, problem, found };
  const finite = (value: number) => (Number.isFinite(value) ? value : NaN);
  const values: Outcome['values'] = {};
  const components: Outcome['components'] = problem.scored.map((at) => ({
    name: problem.labels[at],
    values: {},
  }));
  for (const [name, { each, whole }] of metrics) {
    const parts = each ? problem.scored.map((at) => finite(each(known[at], partners[at], trial))) : [];
    parts.forEach((value, at) => (components[at].values[name] = value));
    if (whole) values[name] = finite(await whole(parts, trial));
  }
  return { values, components };
}
