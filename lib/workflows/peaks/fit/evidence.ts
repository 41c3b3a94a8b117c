import { dot, mean, norm, sum } from '../../../core/vectors.js';
import { SHAPE_ERROR } from './choose-model.js';
import type { Job } from './choose-rank.js';
import { type Component } from './components.js';
import { cosine } from '../spectra.js';
import type { IntervalData } from './interval-data.js';
import { SIGNIFICANT, type Leftover } from './leftover.js';

/** What the fit of an interval shows about one of its components. */
export interface Evidence {
  /** What is left under it and is smooth in time, as a share of its own signal; 0 if noise explains that. */
  misfit: number;
  /** The dissimilarity from the true spectrum that the noise alone would cause. */
  spectrumNoise: number;
  /** The dissimilarity that a neighbour's spectrum may add, where only their shared shapes tell them apart. */
  leak: number;
  /** The dissimilarity by which outlying cells have moved its spectrum. */
  spike: number;
  /** The correlation of its profile from one scan to the next. */
  smoothness: number;
}

/** A cell is an outlier from this many times the root mean square of the rest of its channel. */
const OUTLIER = 6;

/** The largest residual of each channel, in the data's units, if it is an outlier. */
function outliersOf({ largest, largestAt, channelSquares }: Leftover, { rows, scaled }: IntervalData) {
  return [...largest].flatMap((size, channel) => {
    const [row, others] = [largestAt[channel], (channelSquares[channel] - size ** 2) / (rows - 1)];
    const isOutlier = size ** 2 > OUTLIER ** 2 * Math.max(others, 1);
    return isOutlier ? { row, size: size * scaled.channelScales[channel] * scaled.rowScales[row] } : [];
  });
}

const sine = (a: Float64Array, b: Float64Array) => Math.sqrt(Math.max(1 - cosine(a, b) ** 2, 1e-12));

/**
 * Shared shapes part two compounds only as far as their ratio varies between the runs. The less it does, the more
 * of one spectrum a slight error of shape moves into the other, which no figure of ambiguity shows.
 */
function leakBetween(own: Component, other: Component, window: IntervalData): number {
  const amounts = ({ profile }: Component) => Float64Array.from(window.split(profile), sum);
  const error = (SHAPE_ERROR * dot(other.profile, own.profile)) / dot(own.profile, own.profile);
  return (
    (error * sine(own.spectrum, other.spectrum)) /
    (sine(amounts(own), amounts(other)) * sine(own.profile, other.profile))
  );
}

export function evidenceOf(
  components: readonly Component[],
  { window, batch: { detector } }: Job,
  left: Leftover,
  restsOnShapes: boolean,
): Evidence[] {
  const { channels, channelScales, rowScales } = window.scaled;
  const outliers = outliersOf(left, window);
  return components.map((component) => {
    const { profile, spectrum } = component;
    const others = components.filter((other) => other !== component);
    const scaled = profile.map((amount, row) => amount / rowScales[row]);
    const size = norm(channels.map((channel, at) => spectrum[channel] / channelScales[at]));
    const under = dot(scaled, left.products);
    const chance =
      norm(scaled.map((amount, row) => amount * left.squares[row])) /
      Math.sqrt(window.channels / detector.span);
    const own = size ** 2 * sum(scaled.map((amount) => amount ** 3));
    const distinct = Math.min(1, ...others.map((other) => sine(profile, other.profile)));
    const level = spectrum.length < 3 ? 0 : mean(spectrum);
    const relief = norm(spectrum.map((value) => value - level));
    // A mass that was left out is unknown by about its noise.
    const noise = Math.hypot(
      norm(channelScales),
      Math.sqrt(1 - channels.length / spectrum.length) * norm(window.floor),
    );
    return {
      misfit: under > SIGNIFICANT * chance ? Math.sqrt(under / own) : 0,
      spectrumNoise:
        (Math.max(left.deviation, 1) * noise * Math.sqrt(detector.span)) / (norm(scaled) * distinct * relief),
      leak: restsOnShapes ? sum(others.map((other) => leakBetween(component, other, window))) / relief : 0,
      spike: norm(outliers.map(({ row, size }) => size * profile[row])) / (dot(profile, profile) * relief),
      smoothness:
        sum(window.split(profile).map((part) => dot(part.subarray(1), part))) / dot(profile, profile),
    };
  });
}
