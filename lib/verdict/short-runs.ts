// Runs that stop early or start late, and so miss part of a peak that the other runs show.
import { rowOf } from '../core/array.js';
import { isTimeAxis } from '../core/axes.js';
import type { Factors } from '../core/resolution.js';
import { argMax, bordersOf, range, sum } from '../core/vectors.js';
import { doubtful, type Reason } from '../core/verdict.js';
import { nameComponents, smoothnessOf, type Evidence } from './evidence.js';

/** A peak is over at this share of its height, beyond which a Gaussian has under 1 % of its area. */
const FOOT = 0.05;
/** A smaller share of an area is within the repeatability of an injection. */
const LOST = 0.02;
/** In deviations of a profile's noise: what noise does not reach. */
const VISIBLE = 5;
/** A peak under this share of the tallest may be what a neighbour leaks into the profile. */
const LEAK = 0.1;
/** The correlation between neighbouring rows from which a profile is a curve. */
const SMOOTH = 0.8;
const MOST_NAMED = 5;

/** The observed rows of a run and their places, both in the order that leads to the end that is examined. */
interface Stretch {
  rows: number[];
  places: number[];
}

function stretchesOf({ layout }: Evidence, { concentrations }: Factors): Stretch[] {
  const [borders, profile] = [bordersOf(layout.runs), rowOf(concentrations, 0)];
  const timed = layout.rowAxes.every(isTimeAxis);
  return layout.runs.map((length, run) => {
    const seen = range(length).filter((row) => !Number.isNaN(profile[borders[run] + row]));
    const times = timed ? layout.rowAxes[run]?.values : undefined;
    if (times && times[0] > times[length - 1]) seen.reverse();
    return { rows: seen.map((row) => borders[run] + row), places: seen.map((row) => times?.[row] ?? row) };
  });
}

function peakIn(profile: Float64Array, { rows, places }: Stretch) {
  const values = rows.map((row) => profile[row]);
  const apex = argMax(values);
  const height = values[apex];
  let [first, last] = [apex, apex];
  while (values[first - 1] > FOOT * height) first--;
  while (values[last + 1] > FOOT * height) last++;
  const isLow = (value: number) => value < height / 2;
  const body = values.slice(first, last + 1);
  return {
    height,
    end: places[places.length - 1],
    atEnd: values[values.length - 1],
    // A background or a drift has no two flanks, and no area to complete.
    hasFlanks: values.slice(0, apex).some(isLow) && values.slice(apex).some(isLow),
    shareBeyond: (place: number) => sum(body.filter((_, at) => places[first + at] > place)) / sum(body),
  };
}

/** For each run, whether it ends within or before the peak that a longer run has in this profile. */
function cutRuns(profile: Float64Array, stretches: Stretch[], noise: number): boolean[] {
  const peaks = stretches.map((stretch) => (stretch.rows.length > 0 ? peakIn(profile, stretch) : undefined));
  const tallestFirst = peaks
    .flatMap((peak) => (peak?.hasFlanks && peak.height > VISIBLE * noise ? peak : []))
    .sort((a, b) => b.height - a.height);
  return peaks.map((own) => {
    const whole = own && tallestFirst.find(({ end }) => end > own.end);
    if (!own || !whole) return false;
    const lost = whole.shareBeyond(own.end);
    const isWithin = own.atEnd > Math.max(FOOT * own.height, VISIBLE * noise);
    // A run that goes past the apex and shows nothing lacks the compound; one with a whole peak is merely shifted.
    const isBefore = lost > 0.5 && own.height < Math.max(LEAK * whole.height, VISIBLE * noise);
    return (isWithin && lost > LOST) || isBefore;
  });
}

/** `factors` have NaN where nothing was observed. Undefined unless there are several runs that follow an elution. */
export function shortRunReasons(evidence: Evidence, factors: Factors): Reason[] | undefined {
  const { layout, live, concentrations, spectra, weightedSizes, rss, free } = evidence;
  const { profiles } = concentrations;
  const elutes = layout.kind
    ? layout.kind === 'chromatography'
    : profiles.some((profile) => smoothnessOf(profile) > SMOOTH);
  if (!elutes || layout.runs.length < 2) return undefined;
  const variance = rss / (free.rows * free.columns);
  const forwards = stretchesOf(evidence, factors);
  const backwards = forwards.map(({ rows, places }) => ({
    rows: rows.toReversed(),
    places: places.map((place) => -place).reverse(),
  }));
  return [forwards, backwards].flatMap((stretches) => {
    if (new Set(stretches.map(({ places }) => places.at(-1))).size === 1) return [];
    const cut = profiles.map((profile, at) =>
      cutRuns(profile, stretches, Math.sqrt(variance * spectra.inverse[at][at]) / weightedSizes[at]),
    );
    const runs = range(stretches.length).filter((run) => cut.some((flags) => flags[run]));
    if (runs.length === 0) return [];
    const named = runs.slice(0, MOST_NAMED).map((run) => {
      const label = layout.runAxis?.labels?.[run];
      return `run ${run + 1}${label ? ` (${label})` : ''}`;
    });
    const more = runs.length > MOST_NAMED ? ` and ${runs.length - MOST_NAMED} more` : '';
    const components = nameComponents(live.filter((_, at) => cut[at].includes(true)));
    return doubtful(
      'short-run',
      `The data of ${named.join(', ')}${more} ${stretches === forwards ? 'stop too early' : 'start too late'} to hold ` +
        `the whole peak of ${components}, which other runs show. The area there may be far too small.`,
      'Measure such a run again or leave it out, or use only its areas of the other components.',
    );
  });
}
