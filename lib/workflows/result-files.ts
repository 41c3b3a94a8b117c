import { rowOf, transposed, type Axis, type NdArray } from '../core/array.js';
import { componentAxis } from '../core/axes.js';
import { CurveresError } from '../core/errors.js';
import type { Resolution } from '../core/resolution.js';
import { range } from '../core/vectors.js';
import { writeFolderWhole } from '../io/atomic.js';
import { formatCsv } from '../io/csv-writer.js';
import { encodeResult, RESULT_FILE, type Provenance } from './stored-result.js';

interface LabelColumn {
  title: string;
  cells: (string | number)[];
}

/** An axis's labels or values; positions from 0 where it has neither. */
export function axisColumn(axis: Axis | undefined, fallback: string, positions: number[]): LabelColumn {
  const title = `${axis?.name || fallback}${axis?.unit ? ` (${axis.unit})` : ''}`;
  return { title, cells: axis?.labels ?? axis?.values ?? positions };
}

/** Label columns, then one column for each component. */
function table(labels: LabelColumn[], values: NdArray): string {
  const header = [...labels.map(({ title }) => title), ...(componentAxis(values.shape[1]).labels ?? [])];
  const rows = range(values.shape[0]).map((row) => [
    ...labels.map(({ cells }) => cells[row]),
    ...rowOf(values, row),
  ]);
  return formatCsv(header, rows);
}

function repeated<Cell>(cells: readonly Cell[], counts: readonly number[]): Cell[] {
  return counts.flatMap((count, index) => new Array<Cell>(count).fill(cells[index]));
}

function rowLabels({ concentrations, maps, runs }: Resolution, runColumn: LabelColumn): LabelColumn[] {
  if (maps) {
    const [, height, width] = maps.shape;
    const [y, x] = [
      axisColumn(maps.axes?.[1], 'y', range(height)),
      axisColumn(maps.axes?.[2], 'x', range(width)),
    ];
    return [
      { ...y, cells: y.cells.flatMap((cell) => x.cells.map(() => cell)) },
      { ...x, cells: y.cells.flatMap(() => x.cells) },
    ];
  }
  return [
    { ...runColumn, cells: repeated(runColumn.cells, runs) },
    axisColumn(concentrations.axes?.[0], 'row', runs.flatMap(range)),
  ];
}

export function checkRunLabels(runLabels: readonly string[] | undefined, runs: number): void {
  if (runLabels && runLabels.length !== runs) {
    throw new CurveresError(
      'INVALID_OPTION',
      `runLabels has ${runLabels.length} names. Give one for each of the ${runs} runs.`,
    );
  }
}

/** The text of each file in a result's folder, by name. */
export function resultFiles(result: Resolution, provenance: Provenance): Record<string, string> {
  const { spectra, concentrations, areas, runs, detectors } = result;
  const { runLabels } = provenance;
  checkRunLabels(runLabels, runs.length);
  const runColumn = axisColumn(
    runLabels ? { labels: runLabels } : areas.axes?.[0],
    'run',
    range(runs.length),
  );
  const channelLabels = [
    ...(detectors.length > 1
      ? [{ title: 'detector', cells: repeated(range(detectors.length), detectors) }]
      : []),
    axisColumn(spectra.axes?.[1], 'channel', detectors.flatMap(range)),
  ];
  return {
    'spectra.csv': table(channelLabels, transposed(spectra)),
    'concentrations.csv': table(rowLabels(result, runColumn), concentrations),
    'areas.csv': table([runColumn], areas),
    [RESULT_FILE]: encodeResult(result, provenance),
  };
}

/** Writes spectra.csv, concentrations.csv, areas.csv and result.json into a folder: all of them or none. */
export async function saveResult(
  folder: string,
  result: Resolution,
  provenance: Provenance = {},
): Promise<void> {
  await writeFolderWhole(folder, resultFiles(result, provenance));
}
