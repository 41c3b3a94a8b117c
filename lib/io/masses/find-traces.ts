import { quantile, spreadOver, sum } from '../../core/vectors.js';
import type { Trace } from '../axes/traces.js';
import type { Reading } from '../reading/reading.js';
import { nearest, PPM } from './centroids.js';
import { mergeMasses, type Weighed } from './common-masses.js';

/** A trace goes on from either of the last two scans, since a weak ion is missed now and then. */
const LOOKBACK = 2;
const FEWEST_SCANS = 3;
/** How many traces chance may give in a run. */
const FALSE_TRACES = 0.01;
const SCANS_JUDGED = 100;
/** In tolerances: far enough to miss the ion itself, and near enough to be as crowded. */
const DECOY = 4;

/** One ion, followed from scan to scan. */
interface Segment {
  scans: number;
  lastScan: number;
  points: number;
  apex: number;
  weight: number;
  moment: number;
}

/** The masses that a run holds, and the limits that they passed. */
export interface FoundTraces {
  traces: Weighed[];
  tolerance: number;
  leastScans: number;
  leastIntensity: number;
}

function extend(segment: Segment, { x, y }: Trace, scan: number, point: number): Segment {
  if (scan > segment.lastScan) segment.scans++;
  segment.lastScan = Math.max(segment.lastScan, scan);
  segment.points++;
  segment.apex = Math.max(segment.apex, y[point]);
  segment.weight += y[point];
  segment.moment += x[point] * y[point];
  return segment;
}

/** The segments of at least `leastScans`. */
async function follow(scans: readonly Trace[], tolerance: number, leastScans: number, reading: Reading) {
  const kept: Segment[] = [];
  let recent: Segment[][] = [];
  for (const [scan, ions] of scans.entries()) {
    const own: Segment[] = [];
    for (let point = 0; point < ions.x.length; point++) {
      const mass = ions.x[point];
      let segment: Segment | undefined;
      for (let back = 0; back < recent.length && !segment; back++) {
        const place = nearest(scans[scan - 1 - back].x, mass, tolerance * PPM * mass);
        if (place >= 0) segment = recent[back][place];
      }
      segment ??= { scans: 0, lastScan: -1, points: 0, apex: 0, weight: 0, moment: 0 };
      if (segment.scans === leastScans - 1 && segment.lastScan < scan) kept.push(segment);
      own.push(extend(segment, ions, scan, point));
    }
    recent = [own, ...recent].slice(0, LOOKBACK);
    await reading.yieldIfDue();
  }
  return kept;
}

/** The length that chance reaches in few runs. Its odds are counted at masses beside the true ones. */
async function lengthBeyondChance(
  scans: readonly Trace[],
  tolerance: number,
  points: number,
  reading: Reading,
) {
  let [hits, tries] = [1, 2];
  for (const scan of spreadOver([...scans.keys()].slice(LOOKBACK), SCANS_JUDGED)) {
    const earlier = scans.slice(scan - LOOKBACK, scan);
    for (const mass of scans[scan].x) {
      const reach = tolerance * PPM * mass;
      if (earlier.some(({ x }) => nearest(x, mass + DECOY * reach, reach) >= 0)) hits++;
      tries++;
    }
    await reading.yieldIfDue();
  }
  const links = Math.ceil(Math.log(points / FALSE_TRACES) / -Math.log(Math.min(hits / tries, 0.5)));
  return Math.max(1 + links, FEWEST_SCANS);
}

/** The median of the noise, if that is the weakest `share` of all points. */
function noiseLevel(scans: readonly Trace[], share: number): number {
  const sample = spreadOver(scans, SCANS_JUDGED).flatMap(({ y }) => spreadOver(Array.from(y), 1000));
  return Number((quantile(new Float64Array(sample).sort(), share / 2) || 0).toPrecision(3));
}

/** The regions of interest of a run: masses that recur in more scans in a row than chance allows, above the noise. */
export async function findTraces(
  scans: readonly Trace[],
  tolerance: number,
  reading: Reading,
): Promise<FoundTraces> {
  const { traceScans, traceIntensity } = reading.options;
  const points = sum(scans.map(({ x }) => x.length));
  const leastScans = traceScans ?? (await lengthBeyondChance(scans, tolerance, points, reading));
  const segments = await follow(scans, tolerance, leastScans, reading);
  const stray = points - sum(segments.map((segment) => segment.points));
  const leastIntensity = traceIntensity ?? (stray > 0 ? noiseLevel(scans, stray / points) : 0);
  const strong = segments.flatMap(({ apex, moment, weight }) =>
    apex >= leastIntensity ? { mass: moment / weight, weight } : [],
  );
  return { traces: mergeMasses(strong, tolerance), tolerance, leastScans, leastIntensity };
}
