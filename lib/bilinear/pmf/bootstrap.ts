import { z } from 'zod';
import { boundAt } from '../../constraints/bounds.js';
import { rowOf, zeros, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import { count } from '../../core/options.js';
import { repeatYielding } from '../../core/time-slices.js';
import { Random } from '../../core/random.js';
import type { Factors } from '../../core/resolution.js';
import { quantile, range } from '../../core/vectors.js';
import type { Pull } from '../../engine/als.js';
import { runBatch } from '../../engine/batch.js';
import { normaliseAndOrder } from '../result.js';
import { fitFrom } from '../fit.js';
import { mapperTo } from './mapping.js';
import { rotationRoom } from './rotation-room.js';
import type { PmfRun } from './run.js';

/** Keeps the resampling's random numbers apart from those of the starts. */
const FIRST_STREAM = 2 ** 30;
/** The US EPA's guide asks for at least this share of the replicates to map to each factor. */
const WELL_MAPPED = 0.8;

const replicateCount = z.int().min(2).max(100_000);
const bootstrapSettings = z.strictObject({
  /** How many times the rows are redrawn and refitted. */
  replicates: replicateCount.default(100),
  /**
   * How many neighbouring rows are drawn together. Default: the cube root of the number of rows.
   * @unit rows
   */
  blockSize: count.optional(),
  /** The share of the replicates that lie between the ends of an interval. */
  level: z.number().gt(0).lt(1).default(0.95),
  /** The least correlation of concentrations at which a replicate's factor maps to a factor of the fit. */
  minCorrelation: z.number().min(0).max(1).default(0.6),
});
export const bootstrapOption = z.union([z.boolean(), replicateCount, bootstrapSettings]);
type BootstrapSettings = Required<z.output<typeof bootstrapSettings>>;

export interface Bootstrap extends BootstrapSettings {
  /** For each component, the replicates in which a factor mapped to it. Only those enter its interval. */
  mapped: number[];
  /**
   * Components x channels: the lower percentile of the replicates' spectra, less what rotation can take away,
   * scaled as the result's are. NaN if nothing mapped.
   */
  lower: NdArray;
  /**
   * Components x channels: the median of the replicates' spectra, scaled as the result's are. NaN if nothing
   * mapped.
   */
  median: NdArray;
  /**
   * Components x channels: the upper percentile of the replicates' spectra, plus what rotation can add,
   * scaled as the result's are. NaN if nothing mapped.
   */
  upper: NdArray;
  /** Whether `lower` and `upper` were moved outwards by what rotation can add. A warning says if not. */
  includesRotation: boolean;
}

export function checkBootstrap(
  option: z.output<typeof bootstrapOption> | undefined,
  rows: number,
): BootstrapSettings | undefined {
  if (!option) return undefined;
  const given =
    typeof option === 'object'
      ? option
      : bootstrapSettings.parse(option === true ? {} : { replicates: option });
  const blockSize = given.blockSize ?? Math.round(Math.cbrt(rows));
  if (2 * blockSize <= rows) return { ...given, blockSize };
  throw new CurveresError(
    'INVALID_OPTION',
    `bootstrap.blockSize is ${blockSize}, but ${rows} rows must hold at least two blocks.`,
  );
}

/** How often each row is drawn. Blocks wrap around within their run, so that all rows are equally likely. */
function drawRows(random: Random, borders: readonly number[], blockSize: number): Float64Array {
  const counts = new Float64Array(borders[borders.length - 1]);
  for (let run = 0; run + 1 < borders.length; run++) {
    const length = borders[run + 1] - borders[run];
    for (let drawn = 0, first = 0; drawn < length; drawn++) {
      if (drawn % blockSize === 0) first = random.below(length);
      counts[borders[run] + ((first + (drawn % blockSize)) % length)]++;
    }
  }
  return counts;
}

/** The circular block bootstrap over the rows. Each replicate starts from the base fit, under its constraints. */
export async function bootstrap(
  base: Factors,
  run: PmfRun,
  options: BootstrapSettings & { seed: number; pull?: Pull },
): Promise<Bootstrap> {
  const { seed, pull, ...settings } = options;
  const { components, concentrations: rowPlan } = run.plan;
  const mapToBase = mapperTo(base);
  const replicates = await runBatch(settings.replicates, run.settings, async (index, execution) => {
    const rowCounts = drawRows(new Random(seed, FIRST_STREAM + index), rowPlan.borders, settings.blockSize);
    const outcome = normaliseAndOrder(
      await fitFrom(base, run, { ...run.settings, ...execution, rowCounts, pull }),
      run,
      true,
    );
    run.step(outcome.loss);
    const { order, correlations } = mapToBase(outcome);
    return order.map((found, factor) =>
      correlations[factor] >= settings.minCorrelation ? rowOf(outcome.spectra, found) : undefined,
    );
  });

  const room = await rotationRoom(base, run);
  const [lower, median, upper] = range(3).map(() => zeros(...base.spectra.shape));
  const mapped = await repeatYielding(components, run.settings, async (factor) => {
    const spectra = replicates.flatMap((replicate) => (replicate[factor] ? [replicate[factor]] : []));
    await repeatYielding(run.layout.channels, run.settings, (channel) => {
      const sorted = Float64Array.from(spectra, (spectrum) => spectrum[channel]).sort();
      const [below, above] = room?.map((side) => rowOf(side, factor)[channel]) ?? [0, 0];
      const box = run.plan.spectra.boxes[factor];
      const [low, high] = [-1, 1].map((sign) => quantile(sorted, (1 + sign * settings.level) / 2));
      rowOf(lower, factor)[channel] = Math.max(low - below, Math.min(low, boundAt(box.lower, channel)));
      rowOf(median, factor)[channel] = quantile(sorted, 0.5);
      rowOf(upper, factor)[channel] = Math.min(high + above, Math.max(high, boundAt(box.upper, channel)));
    });
    return spectra.length;
  });
  return { ...settings, mapped, lower, median, upper, includesRotation: room !== undefined };
}

export function bootstrapWarnings({ mapped, replicates, includesRotation }: Bootstrap): string[] {
  const unmapped = mapped.flatMap((times, factor) =>
    times < WELL_MAPPED * replicates
      ? [
          `Component ${factor + 1} came back in only ${times} of ${replicates} bootstrap replicates. Try fewer components.`,
        ]
      : [],
  );
  if (includesRotation) return unmapped;
  return [
    ...unmapped,
    'The rotations of this fit could not be searched, so the bootstrap intervals leave them out and may be too ' +
      'narrow. Use displacement, or fewer components.',
  ];
}
