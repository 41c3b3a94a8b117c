import { fromRows, rowOf, withAxes, zeros } from '../../../core/array.js';
import { componentAxis } from '../../../core/axes.js';
import { mapYielding } from '../../../core/time-slices.js';
import { dot, sum } from '../../../core/vectors.js';
import type { Piece } from '../fit/fit-interval.js';
import type { Batch } from '../prepare/prepare-batch.js';
import { compoundVerdict, type Entry } from './compound-verdict.js';

/** The sums of squares of the known cells in each row of one run. */
function rowSquares({ selection, unknown }: Batch, run: number, pieces: readonly Piece[]) {
  const { shape, data: values } = selection.rows(run);
  const [rows, channels] = shape;
  const [data, residual, rest] = [rows, rows, channels].map((length) => new Float64Array(length));
  const marks = unknown[run];
  for (let row = 0, first = 0; row < rows; row++, first += channels) {
    let isFitted = false;
    for (const { profiles, spectrum } of pieces) {
      const { start, values: amounts } = profiles[run];
      if (row < start || row >= start + amounts.length || amounts[row - start] === 0) continue;
      if (!isFitted) rest.set(values.subarray(first, first + channels));
      isFitted = true;
      for (let channel = 0, amount = amounts[row - start]; channel < channels; channel++)
        rest[channel] -= amount * spectrum[channel];
    }
    let [own, left] = [0, 0];
    for (let channel = 0; channel < channels; channel++) {
      if (marks !== undefined && marks[first + channel] !== 0) continue;
      own += values[first + channel] * values[first + channel];
      left += rest[channel] * rest[channel];
    }
    data[row] = own;
    residual[row] = isFitted ? left : own;
  }
  return { data, residual };
}

/** The compounds with their verdicts, and as one bilinear model of the whole runs. */
export async function tabulate(table: readonly Entry[], batch: Batch, signal?: AbortSignal) {
  const { selection } = batch;
  const { lengths, channels, places } = selection;
  const pieces = table.map(({ piece }) => piece);
  const squares = await mapYielding(places, signal, (_, run) => rowSquares(batch, run, pieces));
  const areas = zeros(lengths.length, table.length);
  const spectra = { ...fromRows(pieces.map(({ spectrum }) => spectrum)), shape: [table.length, channels] };
  const compounds = await mapYielding(table, signal, (entry, column) => {
    const under = (key: 'data' | 'residual') =>
      sum(
        entry.piece.profiles.map(({ start, values }, run) => dot(values, squares[run][key].subarray(start))),
      );
    entry.compound.areas.forEach((area, run) => (areas.data[run * table.length + column] = area));
    for (const channel of entry.unmeasuredChannels) rowOf(spectra, column)[channel] = NaN;
    return {
      ...entry.compound,
      lackOfFit: Math.sqrt(under('residual') / under('data')),
      verdict: compoundVerdict(entry, table, batch.step),
    };
  });
  const [rss, total] = (['residual', 'data'] as const).map((key) => sum(squares.map((run) => sum(run[key]))));
  const unexplained = total > 0 ? rss / total : 0;
  const components = componentAxis(table.length);
  const measured = selection.byRun(places, { run: 0, start: 0, end: 0 });
  return {
    spectra: withAxes(spectra, [components, selection.channelAxis]),
    profiles: pieces.map(({ profiles }) =>
      selection.byRun(
        profiles.map(({ start, values }, at) => ({ start: places[at].start + start, values })),
        { start: 0, values: new Float64Array(0) },
      ),
    ),
    rowAxes: selection.rowAxes,
    gaps: measured.map(({ start, end }, run) =>
      (
        [
          [0, start],
          [end, lengths[run]],
        ] satisfies [number, number][]
      ).filter(([from, to]) => from < to),
    ),
    areas: withAxes(areas, [selection.store.about.runAxis, components]),
    runs: lengths,
    detectors: [channels],
    rss,
    lackOfFit: Math.sqrt(unexplained),
    explainedVariance: 1 - unexplained,
    compounds,
    residual: selection.byRow(squares.map(({ residual }) => residual.map(Math.sqrt))),
  };
}
