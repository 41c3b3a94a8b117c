import { fromRows, rowOf, rowsOf, zeros, type NdArray } from '../../core/array.js';
import type { Factors } from '../../core/resolution.js';
import { dot, quantile, range, sum } from '../../core/vectors.js';
import { findBands, SCALINGS } from '../../engine/ambiguity.js';
import { describeSet, liveComponents, MOST_SEARCHED } from '../ambiguity/feasible-set.js';
import { noiseOf, unitCovarianceOf } from '../ambiguity/noise.js';
import type { PmfRun } from './run.js';

/** How many values of each profile are pushed to their extremes. The rest follow those rotations. */
const POINTS = 4;
/** In standard deviations, as for `ambiguityOf`. On eight simulated designs 3 only made the intervals wider. */
const SLACK = 2;

/** The errors of a row's amounts, and a typical channel's root weight. Large rows limit a rotation, so count most. */
async function weightedErrors({ concentrations, spectra }: Factors, { data, settings }: PmfRun, q: number) {
  const shares = rowsOf(concentrations).map((profile) => {
    const total = dot(profile, profile) * concentrations.shape[0];
    return profile.map((value) => value ** 2 / total);
  });
  const weights = rowsOf(await data.weights.combineRows(fromRows(shares)));
  const [components, channels] = spectra.shape;
  const freedom =
    sum(data.coverage.observedInColumns) - components * (concentrations.shape[1] + channels - components);
  const variance = q / Math.max(freedom, 1);
  const roots = range(channels).map((channel) => Math.sqrt(sum(weights.map((row) => row[channel]))));
  const whitened = fromRows(rowsOf(spectra).map((row) => row.map((value, at) => value * roots[at])));
  if (liveComponents({ concentrations, spectra: whitened }).length < components) return undefined;
  const covariance = await unitCovarianceOf(
    { concentrations, spectra: whitened },
    'concentrations',
    settings,
  );
  return {
    covariance,
    deviation: Math.sqrt(variance),
    typicalRoot: quantile(Float64Array.from(roots.filter((root) => root > 0)).sort(), 0.5),
  };
}

/**
 * How far rotation can lower and raise each value of the spectra; undefined if that cannot be searched.
 *
 * Noise takes amounts that are truly zero below zero, and a non-negative fit draws its spectra apart to take those
 * rows in. Every replicate shares that bias, and more rows do not shrink it. So the profiles may here miss their
 * constraints by their noise.
 */
export async function rotationRoom(fit: Factors, run: PmfRun): Promise<NdArray[] | undefined> {
  const { plan, data } = run;
  const { components, normalisation } = plan;
  if (components === 1) return range(2).map(() => zeros(...fit.spectra.shape));
  if (components > MOST_SEARCHED || liveComponents(fit).length < components) return undefined;
  const execution = { threads: run.settings.threads, signal: run.settings.signal };
  const { squaresOfColumns, qOfColumns } = await data.weights.residuals(fit);
  const errors = await weightedErrors(fit, run, sum(qOfColumns));
  if (!errors) return undefined;
  const noise = noiseOf(fit, sum(squaresOfColumns));
  const set = await describeSet({ factors: fit, plan, noise, slack: SLACK }, execution);
  // The set assumes noise of one level. Its slack is rescaled to the weighted errors, and stays 0 for a fixed profile.
  const { covariance, deviation, typicalRoot } = errors;
  const { concentrations: amounts, spectra } = set;
  const gain = deviation / noise || 1;
  const unitCovariance = { ...covariance, data: covariance.data.map((value) => value * gain ** 2) };
  amounts.slack = amounts.slack.map(
    (slack, at) => slack * Math.sqrt(rowOf(unitCovariance, at)[at] / rowOf(amounts.unitCovariance, at)[at]),
  );
  amounts.unitCovariance = unitCovariance;
  spectra.slack = spectra.slack.map((slack) => (slack * gain) / typicalRoot);
  const byArea = normalisation?.side === 'spectra' && ['area', 'mean'].includes(normalisation.measure);
  for (const at of normalisation?.components ?? [])
    if (!byArea) set.spectra.scalings[at] = SCALINGS.indexOf('length');
  const { bands, fitted, least, greatest } = await findBands(
    set,
    { method: 'optimised', points: POINTS },
    execution,
  );
  // Where the amounts set the scale, a spectrum also grows and shrinks with its share of the signal.
  const carriesSize = (at: number) =>
    normalisation?.side === 'concentrations' && normalisation.components.includes(at);
  return (['lower', 'upper'] as const).map((end) =>
    fromRows(
      rowsOf(bands[1][end]).map((edge, at) => {
        const sizes = carriesSize(at) ? [least[at] / fitted[at], greatest[at] / fitted[at]] : [1];
        const sign = end === 'lower' ? -1 : 1;
        const own = rowOf(fit.spectra, at);
        return edge.map((value, channel) =>
          Math.max(...sizes.map((size) => sign * (size * value - own[channel]))),
        );
      }),
    ),
  );
}
