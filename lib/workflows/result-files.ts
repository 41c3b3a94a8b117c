import { rowOf, transposed, type Axis, type NdArray } from '../core/array.js';
import { componentAxis, joinAxes } from '../core/axes.js';
import { describeValue } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import type { Resolution } from '../core/resolution.js';
import { range } from '../core/vectors.js';
import { inPieces, writeFolderWhole, type Content } from '../io/writing/atomic.js';
import { axisColumn } from '../io/axes/axis-column.js';
import { formatCsvLine } from '../io/writing/csv-writer.js';
import { checkPath } from '../io/path.js';
import { profileLines } from './peaks/table/profile-lines.js';
import { isUnread } from './peaks/table/profiles.js';
import { encodeResult, hasProfiles, RESULT_FILE, type Provenance } from './stored-result.js';

type Label = string | number;

/** The leading columns of a table: their titles, and their cells line by line. */
interface Labels {
  titles: string[];
  lines: Iterable<Label[]>;
}

function headerLine(titles: string[], components: number): string {
  return formatCsvLine([...titles, ...(componentAxis(components).labels ?? [])]);
}

/** Label columns, then one column for each component. */
function* tableLines({ titles, lines }: Labels, values: NdArray): Generator<string> {
  yield headerLine(titles, values.shape[1]);
  let row = 0;
  for (const labels of lines) yield formatCsvLine([...labels, ...rowOf(values, row++)]);
}

/** For parts laid end to end: each position's part, then its place on their joint axis, or else within the part. */
function* stackedLines(parts: Label[], lengths: number[], axis: Axis | undefined): Generator<Label[]> {
  const cells = axis?.labels ?? axis?.values;
  let position = 0;
  for (const [part, length] of lengths.entries()) {
    for (let offset = 0; offset < length; offset++) yield [parts[part], cells?.[position++] ?? offset];
  }
}

function pixelLabels({ shape: [, height, width], axes }: NdArray): Labels {
  const [y, x] = [axisColumn(axes?.[1], 'y', range(height)), axisColumn(axes?.[2], 'x', range(width))];
  function* lines(): Generator<Label[]> {
    for (const down of y.cells) for (const across of x.cells) yield [down, across];
  }
  return { titles: [y.title, x.title], lines: lines() };
}

function channelLabels({ spectra, detectors }: Resolution): Labels {
  const axis = spectra.axes?.[1];
  const { title, cells } = axisColumn(axis, 'channel', range(spectra.shape[1]));
  return detectors.length > 1
    ? { titles: ['detector', title], lines: stackedLines(range(detectors.length), detectors, axis) }
    : { titles: [title], lines: cells.map((cell) => [cell]) };
}

function* concentrationLines(result: Resolution, run: { title: string; cells: Label[] }): Generator<string> {
  const titles = (axis?: Axis) => [run.title, axisColumn(axis, 'row', []).title];
  if (isUnread(result)) {
    const named = joinAxes(result.rowAxes.map(({ name, unit }) => ({ name, unit })));
    yield headerLine(titles(named), result.profiles.length);
    yield* profileLines(result, run.cells);
    return;
  }
  const { concentrations, maps, runs } = result;
  const axis = concentrations.axes?.[0];
  const labels = maps
    ? pixelLabels(maps)
    : { titles: titles(axis), lines: stackedLines(run.cells, runs, axis) };
  yield* tableLines(labels, concentrations);
}

export function checkRunLabels(runLabels: readonly string[] | undefined, runs: number): void {
  if (runLabels && runLabels.length !== runs) {
    throw new CurveresError(
      'INVALID_OPTION',
      `runLabels has ${runLabels.length} names. Give one for each of the ${runs} runs.`,
    );
  }
}

/** The files of a result's folder, by name. Their text is made while it is written, and only once. */
export function resultFiles(result: Resolution, provenance: Provenance): Record<string, Content> {
  const { spectra, areas, runs } = result;
  const { runLabels } = provenance;
  checkRunLabels(runLabels, runs.length);
  const run = axisColumn(runLabels ? { labels: runLabels } : areas.axes?.[0], 'run', range(runs.length));
  const table = (labels: Labels, values: NdArray) => inPieces(tableLines(labels, values));
  return {
    'spectra.csv': table(channelLabels(result), transposed(spectra)),
    'concentrations.csv': inPieces(concentrationLines(result, run)),
    'areas.csv': table({ titles: [run.title], lines: run.cells.map((cell) => [cell]) }, areas),
    [RESULT_FILE]: encodeResult(result, provenance),
  };
}

/** Writes spectra.csv, concentrations.csv, areas.csv and result.json into a folder: all of them or none. */
export async function saveResult(
  folder: string,
  result: Resolution,
  provenance: Provenance = {},
): Promise<void> {
  const target = checkPath(folder);
  if (!hasProfiles(result)) {
    throw new CurveresError(
      'INVALID_DATA',
      `saveResult: the result is ${describeValue(result)}. Pass what a method such as mcrAls or pmf returned; ` +
        'for a fit with factors, pass parafacToResolution(fit).',
    );
  }
  await writeFolderWhole(target, resultFiles(result, provenance));
}

/** What the tables call each run. `calibrate --known` finds its rows by these names. */
export function runNames(areas: NdArray, labels?: readonly string[]): readonly string[] {
  return labels ?? areas.axes?.[0].labels ?? range(areas.shape[0]).map((run) => `run ${run}`);
}
