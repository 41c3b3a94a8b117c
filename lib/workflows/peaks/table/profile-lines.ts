import { formatCell } from '../../../io/writing/csv-writer.js';
import { range } from '../../../core/vectors.js';
import { firstWithSameAxis, type SparseProfiles } from './profiles.js';

/** The lines of concentrations.csv below its header. Most cells are 0, so those are joined once for each stretch. */
export function* profileLines(
  { profiles, rowAxes, gaps, runs }: SparseProfiles & { runs: number[] },
  runCells: readonly (string | number)[],
): Generator<string> {
  const key = (['labels', 'values'] as const).find((each) => rowAxes.every((axis) => axis[each]));
  const firsts = firstWithSameAxis(rowAxes);
  let places: string[] = [];
  for (const [run, rows] of runs.entries()) {
    if (firsts[run] !== firsts[run - 1] || places.length !== rows) {
      places = ((key && rowAxes[run][key]) ?? range(rows)).map(formatCell);
    }
    const name = `${formatCell(runCells[run])},`;
    const own = profiles.map((each, column) => ({ ...each[run], column }));
    const ends = own.flatMap(({ start, values }) => [start, start + values.length]);
    const edges = [...new Set([0, rows, ...ends, ...gaps[run].flat()])].sort((a, b) => a - b);
    for (let edge = 1; edge < edges.length; edge++) {
      const [from, to] = [edges[edge - 1], edges[edge]];
      const missing = gaps[run].some(([start, end]) => start <= from && from < end);
      const present = missing
        ? []
        : own.filter(({ start, values }) => start <= from && from < start + values.length);
      const before = present.map(
        ({ column }, at) => `${',0'.repeat(column - (present[at - 1]?.column ?? -1) - 1)},`,
      );
      const after = `${(missing ? ',' : ',0').repeat(own.length - (present.at(-1)?.column ?? -1) - 1)}\n`;
      let text = '';
      for (let row = from; row < to; row++) {
        text += name + places[row];
        for (let at = 0; at < present.length; at++) {
          text += before[at] + formatCell(present[at].values[row - present[at].start]);
        }
        text += after;
      }
      yield text;
    }
  }
}
