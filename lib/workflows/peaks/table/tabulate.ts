import { fromRows, rowOf, withAxes, zeros } from '../../../core/array.js';
import { componentAxis } from '../../../core/axes.js';
import { mapYielding } from '../../../core/time-slices.js';
import { addScaled, dot, sum } from '../../../core/vectors.js';
import type { Piece } from '../fit/fit-interval.js';
import type { Batch } from '../prepare/prepare-batch.js';
import { compoundVerdict, type Entry } from './compound-verdict.js';
import { stretchesWhere } from './profiles.js';

/** The sums of squares of the known cells in each row of one run. */
function rowSquares({ selection, unknown, outlines }: Batch, run: number, pieces: readonly Piece[]) {
  const { channels } = selection;
  const [data, marks] = [outlines[run].squares.slice(), unknown[run]];
  const residual = data.slice();
  const rest = new Float64Array(channels);
  const own = pieces.map(({ profiles, spectrum }) => ({ ...profiles[run], spectrum }));
  const fitted = new Uint8Array(data.length).fill(Number(marks !== undefined));
  for (const { start, values } of own) fitted.fill(1, start, start + values.length);
  for (const [from, to] of stretchesWhere(fitted.length, (row) => fitted[row] === 1)) {
    const part = selection.rows(run, from, to);
    const present = own.filter(({ start, values }) => start < to && start + values.length > from);
    for (let row = from; row < to; row++) {
      const knownSquares = () => {
        for (let channel = 0; marks && channel < channels; channel++)
          if (marks[row * channels + channel]) rest[channel] = 0;
        return dot(rest, rest);
      };
      rest.set(rowOf(part, row - from));
      data[row] = knownSquares();
      for (const { start, values, spectrum } of present) {
        if (row >= start && values[row - start] > 0) addScaled(rest, spectrum, -values[row - start]);
      }
      residual[row] = knownSquares();
    }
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
