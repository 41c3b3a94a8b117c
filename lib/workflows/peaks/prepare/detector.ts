import { columnOf, rowOf, type NdArray } from '../../../core/array.js';
import { repeatYielding } from '../../../core/time-slices.js';
import { addScaled, maxOf, range, spreadOver, sum } from '../../../core/vectors.js';
import { runBatch } from '../../../engine/batch.js';
import type { Execution } from '../../../engine/call.js';
import { peakFigures, quietNoise, type NoiseModel, type PeakFigures } from '../../../engine/chromatograms.js';
import { noiseModelOf } from '../../../preprocess/noise.js';
import { medianOf, quantileOf } from '../../../preprocess/traces.js';
import { cosine } from '../spectra.js';
import type { PeakWidths } from './peak-widths.js';
import type { Selection } from './selection.js';
import type { UnknownCells } from './unknown-cells.js';

export interface Detector extends NoiseModel {
  /** The size below which it writes 0; itself 0 if there is none. */
  threshold: number;
  /** How many scans later a peak tops for each unit of m/z; 0 if it does not. */
  skew: number;
  /** How many scans later each channel shows a peak, if there is a skew. */
  delays?: Float64Array;
}

const SAMPLE = { runs: 3, traces: 3, points: 500, peaks: 24 };
/** No detector spans more: data without noise are given this much, as a share of their largest value. */
const LEAST_NOISE = 1e-6;
/** Neighbouring channels of an optical spectrum have a cosine above this; those of a mass spectrum do not. */
const CONTINUOUS = 0.8;
/** A skew must be this many standard errors from 0, and matter: a hundredth of a scan over all masses does not. */
const SKEW = { errors: 4, least: 0.01, most: 1.5 };
/** Reading between the scans makes the noise of neighbours correlate by 0.17 on average. */
const INTERPOLATED_SPAN = 1.2;

/** The noise without signal. A channel that is nearly always empty, or missing, is given that of the others. */
export async function quietDetector(selection: Selection, execution: Execution): Promise<Detector> {
  const sample = spreadOver(range(selection.times.length), SAMPLE.runs);
  const found = await runBatch(sample.length, execution, (at, each) =>
    quietNoise(selection.rows(sample[at]), each),
  );
  const fine = range(selection.channels).map((channel) =>
    medianOf(found.map(({ deviations }) => deviations[channel])),
  );
  // A filter hides the same share of the noise in every channel, so a few traces tell it.
  const noisy = spreadOver(
    range(fine.length).filter((channel) => fine[channel] > 0),
    SAMPLE.traces,
  );
  const runs = spreadOver(sample, 2).map((run) => selection.rows(run));
  const filters = await repeatYielding(noisy.length, execution, (at) => {
    const { deviation, span } = noiseModelOf(columnOf(runs[at % runs.length], noisy[at]), SAMPLE.points);
    return { span, hidden: span > 1 ? Math.max(deviation / fine[noisy[at]], 1) : 1 };
  });
  const [span, hidden] = (['span', 'hidden'] as const).map(
    (key) => medianOf(filters.map((own) => own[key])) || 1,
  );
  const threshold = medianOf(found.map((own) => own.threshold));
  const largest = maxOf(
    selection.surveys.map(({ highest, lowest }) =>
      Math.max(maxOf(highest), maxOf(lowest.map((low) => -low))),
    ),
  );
  // What lies below a threshold is unknown by half of it.
  const least = Math.max(hidden * medianOf(fine) || 0, threshold / 2, LEAST_NOISE * largest);
  const floor = Float64Array.from(fine, (level) => Math.max(hidden * level || 0, least));
  return { floor, gain: 0, span, sticks: false, threshold, skew: 0 };
}

/** The scans around the clearest peaks, and whether every cell of them is known. */
function peakBlocks(selection: Selection, { samples }: PeakWidths, unknown: readonly UnknownCells[]) {
  const { channels, times } = selection;
  const each = Math.ceil(SAMPLE.peaks / samples.length);
  return samples.flatMap(({ run, summits }) =>
    summits.slice(0, each).map(({ apex, width }) => {
      const reach = Math.ceil(1.5 * width) + 1;
      const [start, end] = [Math.max(apex - reach, 0), Math.min(apex + reach + 1, times[run].length)];
      const known = !unknown[run]?.subarray(start * channels, end * channels).some(Boolean);
      return { block: selection.rows(run, start, end), apex: apex - start, known };
    }),
  );
}

function continuityOf({ block, apex }: { block: NdArray; apex: number }): number {
  const spectrum = addScaled(rowOf(block, apex).slice(), rowOf(block, 0), -1).filter(Number.isFinite);
  return spectrum.length < 4 ? NaN : cosine(spectrum.subarray(1), spectrum.subarray(0, -1));
}

/** The peaks' slopes, pooled. An overlap spoils a peak's slope and raises its error, so it counts for little. */
function pooledSkew(figures: readonly PeakFigures[], extent: number) {
  const measured = figures.filter(({ skew }) => Number.isFinite(skew));
  const typical = Math.max(
    quantileOf(
      measured.map(({ skewError }) => skewError),
      0.25,
    ),
    1e-6 / extent,
  );
  const weights = measured.map(({ skewError }) => 1 / (skewError ** 2 + typical ** 2));
  const skew = sum(measured.map((own, at) => weights[at] * own.skew)) / sum(weights);
  return { skew, error: 1 / Math.sqrt(sum(weights)) };
}

/** Adds what only peaks show: the kind of spectra, how the noise grows with the signal, and the scan skew. */
export async function detectorOnPeaks(
  quiet: Detector,
  { selection, widths, unknown }: { selection: Selection; widths: PeakWidths; unknown: UnknownCells[] },
  execution: Execution,
): Promise<Detector> {
  const { channelAxis, channels } = selection;
  const blocks = peakBlocks(selection, widths, unknown);
  const sticks = channelAxis.name === 'm/z' || medianOf(blocks.map(continuityOf)) < CONTINUOUS;
  const positions = Float64Array.from(channelAxis.values ?? range(channels));
  // Runs of different mass ranges have no block that is known throughout.
  const whole = blocks.filter(({ known }) => known);
  const usable = whole.length > 0 ? whole : blocks.filter(({ block }) => block.data.includes(NaN));
  const measure = (delays?: Float64Array) =>
    runBatch(usable.length, execution, (at, each) => {
      const { shape, data } = usable[at].block;
      const block = { shape, data: whole.length > 0 ? data : data.map((value) => value || 0) };
      return peakFigures(block, { floor: quiet.floor, positions, delays }, each);
    });
  const figures = await measure();
  const gain = Math.max(medianOf(figures.map((own) => own.gain)) || 0, 0);
  const [low, high] = [quantileOf(positions, 0), quantileOf(positions, 1)];
  const delaysFor = (skew: number) => positions.map((position) => skew * (position - (low + high) / 2));
  const first = pooledSkew(figures, high - low);
  const across = Math.abs(first.skew) * (high - low);
  if (!(
    sticks &&
    Math.abs(first.skew) > SKEW.errors * first.error &&
    across > SKEW.least &&
    across < SKEW.most
  ))
    return { ...quiet, sticks, gain };
  // The slope of a narrow peak is known only roughly, so what the first figure leaves is measured again.
  const skew = first.skew + (pooledSkew(await measure(delaysFor(first.skew)), high - low).skew || 0);
  const delays = delaysFor(skew);
  return { ...quiet, sticks, gain, skew, delays, span: Math.max(quiet.span, INTERPOLATED_SPAN) };
}
