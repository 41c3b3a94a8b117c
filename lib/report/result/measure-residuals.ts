import { formatShape, zeros, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { Block, Layout } from '../../core/layout.js';
import { inSlices } from '../../core/time-slices.js';
import { bordersOf, sum } from '../../core/vectors.js';
import type { Fit } from './subject.js';

/** The runs whose every value is drawn. */
export const MOST_MAPPED_RUNS = 12;

/** What one detector saw, and what the fit leaves of it. */
export interface Measured {
  /** For each row: the sum over the channels, and the root mean square of the residuals. */
  totals: Float64Array;
  rowResiduals: Float64Array;
  /** For each channel, over the fitted rows. */
  means: Float64Array;
  maxima: Float64Array;
  channelResiduals: Float64Array;
  /** For each run: the sums of squares of the data and of the residuals. */
  squares: Float64Array;
  residualSquares: Float64Array;
  /** Rows x channels, of the first runs; none for an image. */
  runs: { values: NdArray; residuals: NdArray }[];
}

function requireFitted(fit: Fit, { rows, channels, detectors }: Layout): void {
  const fitted = [fit.concentrations.shape[0], fit.spectra.shape[1]];
  if (rows === fitted[0] && channels === fitted[1] && String(detectors) === String(fit.detectors)) return;
  throw new CurveresError(
    'INVALID_SHAPE',
    `report: the data unfold to ${rows} x ${channels} but the result to ${formatShape(fitted)}. Pass the data that were fitted.`,
  );
}

/** Fills `into` with the fitted values of one row, from a channel on. */
function modelRow(
  { concentrations, spectra, mean }: Fit,
  row: number,
  first: number,
  into: Float64Array,
): void {
  const [components, channels] = spectra.shape;
  if (mean) into.set(mean.data.subarray(first, first + into.length));
  else into.fill(0);
  const profiles = spectra.data;
  for (let component = 0; component < components; component++) {
    const amount = concentrations.data[row * components + component];
    const offset = component * channels + first;
    for (let channel = 0; channel < into.length; channel++)
      into[channel] += amount * profiles[offset + channel];
  }
}

async function measureDetector(fit: Fit, blocks: Block[], signal?: AbortSignal): Promise<Measured> {
  const [{ width, firstColumn }] = blocks;
  const [rows, borders] = [sum(fit.runs), bordersOf(fit.runs)];
  const filled = (length: number, value = 0) => new Float64Array(length).fill(value);
  const [totals, rowResiduals] = [filled(rows), filled(rows)];
  const [sums, maxima, errors, counts] = [
    filled(width),
    filled(width, -Infinity),
    filled(width),
    filled(width),
  ];
  const [squares, residualSquares] = [filled(fit.runs.length), filled(fit.runs.length)];
  const mapped = !fit.maps && blocks.length === fit.runs.length ? blocks.slice(0, MOST_MAPPED_RUNS) : [];
  const runs = mapped.map(({ values }, run) => ({
    values: { shape: [fit.runs[run], width], data: values },
    residuals: zeros(fit.runs[run], width),
  }));
  const line = filled(width);
  let run = 0;

  const measureRow = (values: Float64Array, row: number) => {
    while (row >= borders[run + 1]) run++;
    modelRow(fit, row, firstColumn, line);
    let [total, square, error, count] = [0, 0, 0, 0];
    for (let channel = 0; channel < width; channel++) {
      const value = values[channel];
      const residual = (line[channel] = value - line[channel]);
      if (Number.isNaN(residual)) continue;
      total += value;
      square += value * value;
      error += residual * residual;
      count++;
      sums[channel] += value;
      errors[channel] += residual * residual;
      counts[channel]++;
      if (value > maxima[channel]) maxima[channel] = value;
    }
    totals[row] = count > 0 ? total : NaN;
    rowResiduals[row] = Math.sqrt(error / count);
    squares[run] += square;
    residualSquares[run] += error;
    runs.at(run)?.residuals.data.set(line, (row - borders[run]) * width);
  };
  for (const { values, firstRow } of blocks) {
    await inSlices(values.length / width, width * fit.spectra.shape[0], signal, (start, end) => {
      for (let row = start; row < end; row++) measureRow(values.subarray(row * width), firstRow + row);
    });
  }
  return {
    totals,
    rowResiduals,
    means: sums.map((total, channel) => total / counts[channel]),
    maxima,
    channelResiduals: errors.map((total, channel) => Math.sqrt(total / counts[channel])),
    squares,
    residualSquares,
    runs,
  };
}

/** One pass over the data, for each detector. Cells that were missing or masked count nowhere. */
export async function measureResiduals(
  fit: Fit,
  { layout, blocks }: { layout: Layout; blocks: Block[] },
  signal?: AbortSignal,
) {
  requireFitted(fit, layout);
  const measured: Measured[] = [];
  for (const first of bordersOf(layout.detectors).slice(0, -1)) {
    measured.push(
      await measureDetector(
        fit,
        blocks.filter(({ firstColumn }) => firstColumn === first),
        signal,
      ),
    );
  }
  return measured;
}
