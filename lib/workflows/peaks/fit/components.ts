import { rowOf } from '../../../core/array.js';
import { addScaled, argMax, dot, maxOf, minOf, norm, scale, sum } from '../../../core/vectors.js';
import { LEAST_RELIEF, reliefOf } from '../../../preprocess/baseline/separate-baseline.js';
import { blurTrace } from '../../../preprocess/blur.js';
import { cosine, pooledSpectrum, spectralSimilarity } from '../spectra.js';
import type { Model, IntervalData } from './interval-data.js';

/** One or more components of an interval's model that stand for the same thing. */
export interface Component {
  members: number[];
  /** Of unit length, in the data's units. */
  spectrum: Float64Array;
  /** Over the stacked rows of the window. */
  profile: Float64Array;
  signalToNoise: number;
  /** The noise of `profile`. */
  noise: number;
  /** Its place in an earlier table. */
  known?: number;
  /** It may be no more than a departure of a far stronger peak from the model. */
  dwarfed?: boolean;
}

/**
 * Two overlapping components whose spectra correlate more than this are one compound. Where the model leaves more
 * than noise, the data are not quite bilinear, and a strong peak splits into parts that differ more. Thresholds and
 * the timing of the scan always do that to mass spectra.
 */
const SAME_SPECTRUM = { sharp: 0.998, masses: 0.95, rough: 0.9 };
/** The cosine between two profiles from which they overlap. */
const OVERLAPPING = 0.1;
/** Two peaks are apart if the signal between them falls to this share of the lower. */
const VALLEY = 0.9;

/** Measured peaks depart from the bilinear model by up to about this share of their size. */
export const DISTORTION = 0.03;
/** In peak widths: how far from its usual place a peak is another. */
const ASTRAY = 2;

function joined(a: Component, b: Component): Component {
  const known = [a, b].find((part) => part.known !== undefined);
  const spectrum =
    known?.spectrum ?? pooledSpectrum([a, b].map((part) => ({ ...part, amount: sum(part.profile) })));
  const profile = new Float64Array(a.profile.length);
  for (const part of [a, b]) addScaled(profile, part.profile, dot(part.spectrum, spectrum));
  const stronger = a.signalToNoise > b.signalToNoise ? a : b;
  return { ...stronger, known: known?.known, members: [...a.members, ...b.members], spectrum, profile };
}

/** The row of the valley between their tops, in the run that holds most of both; undefined if their sum has none. */
function valleyBetween(a: Component, b: Component, window: IntervalData) {
  const [first, second] = [window.split(a.profile), window.split(b.profile)];
  const run = argMax(first.map((part, at) => Math.min(maxOf(part), maxOf(second[at]))));
  const tops = [argMax(first[run]), argMax(second[run])];
  const [from, to] = [minOf(tops), maxOf(tops)];
  const between = addScaled(first[run].slice(), second[run], 1).subarray(from, to + 1);
  const level = VALLEY * Math.min(between[0], between[to - from]) - 3 * Math.max(a.noise, b.noise);
  const lowest = minOf(between);
  return lowest < level
    ? { row: from + between.indexOf(lowest), inOrder: tops[0] < tops[1] ? [a, b] : [b, a] }
    : undefined;
}

/** Equal spectra let two isomers share a lone peak, or change places. Each peak goes to the one on its side, in place. */
function sortOutIsomers(a: Component, b: Component, window: IntervalData): void {
  const valley = valleyBetween(a, b, window);
  if (!valley) return;
  const [earlier, later] = valley.inOrder.map(({ profile }) => window.split(profile));
  earlier.forEach((_, run) => {
    const parts = [earlier[run].slice(), later[run].slice()];
    for (const side of [earlier, later]) side[run].fill(0);
    for (const part of parts) addScaled((argMax(part) <= valley.row ? earlier : later)[run], part, 1);
  });
}

function joinTwins(components: Component[], limit: number, window: IntervalData): Component[] {
  const likeness = (a: Component, b: Component) => {
    if (a.known !== undefined && b.known !== undefined) return 0;
    const [alike, overlap] = [spectralSimilarity(a.spectrum, b.spectrum), cosine(a.profile, b.profile)];
    return alike > limit && overlap > OVERLAPPING && !valleyBetween(a, b, window) ? alike : 0;
  };
  const left = [...components];
  while (left.length > 1) {
    const pairs = left.flatMap((a, i) => left.slice(0, i).map((b, j) => ({ i, j, alike: likeness(a, b) })));
    const { i, j, alike } = pairs.reduce((best, pair) => (pair.alike > best.alike ? pair : best));
    if (alike <= limit) break;
    left[j] = joined(left[j], left.splice(i, 1)[0]);
  }
  for (const [at, a] of left.entries()) {
    for (const b of left.slice(0, at))
      if (spectralSimilarity(a.spectrum, b.spectrum) > SAME_SPECTRUM.sharp) sortOutIsomers(a, b, window);
  }
  return left;
}

export function smoothHeight(profile: Float64Array, width: number): number {
  return profile.length === 0 ? 0 : maxOf(blurTrace(profile, width / 8));
}

/** The model's components in the data's units, without any that collapsed. */
export function componentsOf(
  model: Model,
  window: IntervalData,
  width: number,
  deviation: number,
): Component[] {
  const { channels, channelScales } = window.scaled;
  return window.profilesOf(model).flatMap((profile, member) => {
    const spectrum = new Float64Array(window.floor.length);
    rowOf(model.spectra, member).forEach((value, at) => (spectrum[channels[at]] = value * channelScales[at]));
    const [size, known] = [norm(spectrum), window.cut.seeds?.[member]?.known];
    if (!(norm(scale(profile, size)) > 0) && known === undefined) return [];
    scale(spectrum, 1 / size);
    const noise = deviation / norm(spectrum.map((value, channel) => value / window.floor[channel]));
    const height = maxOf(window.split(profile).map((part) => smoothHeight(part, width)));
    return { members: [member], spectrum, profile, noise, signalToNoise: height / noise, known };
  });
}

/**
 * In data that are not quite bilinear, a spare component takes up the distortions of the strongest peaks. That is
 * marked if it does nothing else, and else taken from the runs in which it has left its own place to do so.
 */
function withoutDistortions(components: Component[], window: IntervalData, width: number): Component[] {
  const total = new Float64Array(window.rows);
  for (const { profile } of components) addScaled(total, profile, 1);
  const isDwarfed = (own: Float64Array, all: Float64Array) => dot(own, own) < DISTORTION * dot(own, all);
  return components.map((component) => {
    if (component.known !== undefined) return component;
    const profile = component.profile.slice();
    const [parts, totals] = [window.split(profile), window.split(total)];
    const dwarfed = parts.map((part, run) => isDwarfed(part, totals[run]));
    const heights = parts.map((part, run) => (dwarfed[run] ? 0 : maxOf(part)));
    const best = argMax(heights);
    if (heights[best] < maxOf(profile) / 2) return { ...component, dwarfed: true };
    parts.forEach(
      (part, run) =>
        dwarfed[run] && Math.abs(argMax(part) - argMax(parts[best])) > ASTRAY * width && part.fill(0),
    );
    return { ...component, profile };
  });
}

/** What a model really holds: its distinct components above the noise, and how many of them are peaks. */
export function distinctComponents(
  all: Component[],
  window: IntervalData,
  {
    sharp,
    sticks,
    signalToNoise,
    width,
  }: { sharp: boolean; sticks: boolean; signalToNoise: number; width: number },
): { components: Component[]; peaks: number } {
  const distinct = sharp
    ? joinTwins(all, sticks ? SAME_SPECTRUM.masses : SAME_SPECTRUM.sharp, window)
    : withoutDistortions(joinTwins(all, SAME_SPECTRUM.rough, window), window, width);
  const components = distinct.filter(
    (component) => component.signalToNoise >= signalToNoise || component.known !== undefined,
  );
  return {
    components,
    peaks: components.filter(
      ({ profile, known, dwarfed }) =>
        known !== undefined || (!dwarfed && reliefOf(window.split(profile)) >= LEAST_RELIEF),
    ).length,
  };
}
