// The n-alkanes of a run, numbered.
import { z } from 'zod';
import { rowOf } from '../../core/array.js';
import { brief } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import { count } from '../../core/options.js';
import { argMax, maxOf, range, sum } from '../../core/vectors.js';
import { doubtful, toVerdict, type Reason } from '../../core/verdict.js';
import { listOf } from '../../io/reading/problems.js';
import { medianOf } from '../../preprocess/traces.js';
import type { PeaksResult } from '../peaks/result.js';
import type { AlkaneLadder } from './result.js';
import { checkTable, sineBetween, widthOf } from './table.js';

const ladderOptions = z.strictObject({
  /** The number of carbon atoms of one alkane: that at `time`, or else the first. */
  carbons: count.max(200),
  /**
   * The retention time of that alkane, roughly.
   * @unit axis units
   */
  time: z.number().optional(),
  /** How many carbon atoms part one alkane from the next: 2 for a mixture of the even ones. */
  step: count.max(10).default(1),
});
export type AlkaneLadderOptions = z.input<typeof ladderOptions>;

interface Peak {
  row: number;
  time: number;
  area: number;
}

/** The alkanes are among this many of the largest peaks, with this share of the third largest and this sine to the typical spectrum. */
const POOL = { peaks: 120, share: 0.02, sine: 0.7 };
/**
 * A series is scored as a log-likelihood. The logarithm of the spacing moves by up to 0.7 an alkane (at a constant
 * temperature), and that movement itself changes little, but for a jump where the oven's ramp does. So a missing alkane
 * (one jump and back) costs less as a gap, and an extra peak (three jumps) costs more than it earns.
 */
const SCORE = { alkane: 5, gap: 3, movement: 0.7, change: 0.15, jump: 6, size: 1 };
const MOST_MISSING = 3;
/** So many of the best series that end in each peak are carried on. */
const BEAM = 30;
const FEWEST = 3;

function candidatesIn(table: PeaksResult): Peak[] {
  const peaks = table.compounds
    .map(({ retentionTime: time, areas }, row) => ({ row, time, area: sum(areas.map((area) => area || 0)) }))
    .sort((a, b) => b.area - a.area);
  const sine = (a: Peak, b: Peak) => sineBetween(rowOf(table.spectra, a.row), rowOf(table.spectra, b.row));
  const largest = peaks.slice(0, 10);
  const typical = largest[argMax(largest.map((peak) => -sum(largest.map((other) => sine(peak, other)))))];
  const alike = peaks.filter((peak) => peak.area > 0 && sine(peak, typical) < POOL.sine);
  const strong = alike
    .filter(({ area }) => area >= POOL.share * (alike.at(2)?.area ?? 0))
    .slice(0, POOL.peaks);
  // A peak that was split into several rows counts once.
  const isPart = (peak: Peak, at: number) =>
    strong.slice(0, at).some(({ row, time }) => Math.abs(time - peak.time) < widthOf(table, row));
  return strong.filter((peak, at) => !isPart(peak, at)).sort((a, b) => a.time - b.time);
}

interface Series {
  peak: Peak;
  /** Counted from the first alkane. */
  place: number;
  score: number;
  spacing?: number;
  movement?: number;
  before?: Series;
}

function extended(before: Series, peak: Peak, steps: number): Series {
  const spacing = (peak.time - before.peak.time) / steps;
  const reach = (steps + before.place - (before.before?.place ?? 0)) / 2;
  const movement = before.spacing && Math.log(spacing / before.spacing) / reach;
  const cost = (value: number, deviation: number) => (value / deviation) ** 2 / 2;
  const change = movement === undefined || before.movement === undefined ? 0 : movement - before.movement;
  const costs =
    SCORE.gap * (steps - 1) +
    cost(movement ?? 0, SCORE.movement) +
    Math.min(cost(change, SCORE.change), SCORE.jump) +
    cost(Math.log(peak.area / before.peak.area), SCORE.size);
  return {
    peak,
    place: before.place + steps,
    score: before.score + SCORE.alkane - costs,
    spacing,
    movement,
    before,
  };
}

function bestSeries(peaks: Peak[]): Series[] {
  const carried: Series[] = [];
  for (const peak of peaks) {
    const longer = carried.flatMap((before) =>
      range(MOST_MISSING + 1).map((gap) => extended(before, peak, gap + 1)),
    );
    carried.push({ peak, place: 0, score: 0 }, ...longer.sort((a, b) => b.score - a.score).slice(0, BEAM));
  }
  const series: Series[] = [];
  for (let last = carried.at(argMax(carried.map(({ score }) => score))); last; last = last.before)
    series.unshift(last);
  return series;
}

/** By the molecular ion at 14 n + 2, which alone among such masses outweighs the one below it. */
function carbonsByMass({ spectra }: PeaksResult, row: number): number | undefined {
  const [axis, spectrum] = [spectra.axes?.[1], rowOf(spectra, row).map((value) => value || 0)];
  if (!axis?.values || !/m\s*\/?\s*z|mass/i.test(`${axis.name} ${axis.unit}`)) return undefined;
  const ions = new Map<number, number>();
  axis.values.forEach((mass, channel) =>
    ions.set(Math.round(mass), (ions.get(Math.round(mass)) ?? 0) + spectrum[channel]),
  );
  const [ion, least] = [(mass: number) => ions.get(mass) ?? 0, 0.005 * maxOf(spectrum)];
  return range(40).findLast((n) => n > 4 && ion(14 * n + 2) > Math.max(least, 2 * ion(14 * n + 1)));
}

function ladderReasons(table: PeaksResult, series: Series[], carbons: number[], step: number) {
  const missing = range((carbons[carbons.length - 1] - carbons[0]) / step)
    .map((at) => carbons[0] + step * at)
    .filter((each) => !carbons.includes(each));
  const seen = series.flatMap(({ peak }, at) => {
    const found = carbonsByMass(table, peak.row);
    return found ? { time: peak.time, found, given: carbons[at] } : [];
  });
  const wrong = seen.filter(({ found, given }) => found !== given);
  const reasons = (holds: boolean, reason: () => Reason) => (holds ? [reason()] : []);
  return {
    'gaps among the alkanes': reasons(missing.length > 0, () =>
      doubtful(
        'missing-alkane',
        `The spacing of the alkanes leaves out ${listOf(missing.map((each) => `C${each}`))}, so indices there are less exact.`,
        'Check that against the mixture, and the numbers of the alkanes beyond.',
      ),
    ),
    'molecular ions':
      seen.length < FEWEST
        ? undefined
        : reasons(medianOf(seen.map(({ found, given }) => Math.abs(found - given))) > 0, () =>
            doubtful(
              'misnumbered-alkanes',
              `The alkane at ${brief(wrong[0].time)} was numbered C${wrong[0].given}, but has the molecular ion of C${wrong[0].found}; ${wrong.length} of ${seen.length} disagree.`,
              'Check the carbon number that you gave, and whether the mixture holds only every other alkane.',
            ),
          ),
  };
}

const alkaneLadderMethod = declareMethod(alkaneLadder, {
  name: 'alkaneLadder',
  summary: 'Finds and numbers the n-alkanes in the peak table of their run',
  input: ['resolution'],
  options: ladderOptions,
  returns: 'other',
  example: `alkaneLadder(await peaks(await read('alkanes.mzML')), { carbons: 12, time: 2.26 });`,
});

/**
 * The alkanes are the longest series of large peaks with like spectra whose spacing changes smoothly. Other peaks are
 * passed over, and up to three alkanes in a row may be missing.
 */
export function alkaneLadder(table: PeaksResult, options: AlkaneLadderOptions): AlkaneLadder {
  const { carbons: given, time, step } = alkaneLadderMethod.check(options);
  checkTable('alkaneLadder', table);
  const series = bestSeries(candidatesIn(table));
  if (series.length < FEWEST) {
    throw new CurveresError(
      'INVALID_DATA',
      `The run of alkanes holds no series of ${FEWEST} or more large peaks with like spectra. Check that it is the right file.`,
    );
  }
  const times = series.map(({ peak }) => peak.time);
  const at = time === undefined ? 0 : argMax(times.map((own) => -Math.abs(own - time)));
  const spacing = Number(series[Math.max(at, 1)].spacing);
  const carbons = series.map(({ place }) => given + step * (place - series[at].place));
  if (Math.abs(times[at] - (time ?? times[at])) > spacing / 3 || carbons[0] < 1) {
    throw new CurveresError(
      'INVALID_OPTION',
      `No alkane at ${time} can be C${given}. The alkanes elute at ${listOf(times.map((own) => brief(own)))}: give one of these times, and its carbon number.`,
    );
  }
  const unit = table.rowAxes?.[0]?.unit;
  return {
    alkanes: times.map((own, place) => ({ carbons: carbons[place], time: own })),
    ...(unit && { unit }),
    verdict: toVerdict(ladderReasons(table, series, carbons, step)),
  };
}
