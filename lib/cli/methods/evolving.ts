import { Option } from 'commander';
import {
  alternatingRegression,
  help,
  iksfa,
  ittfa,
  targetTest,
  varianceDiagram,
  wfa,
} from '../../bilinear/evolving/index.js';
import { rowsOf, transposed, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import type { Resolution } from '../../core/resolution.js';
import type { ConcentrationWindow } from '../../explore/local/efa.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { read } from '../../io/index.js';
import { crop, type Interval } from '../../preprocess/crop.js';
import { parseNumber } from '../arguments.js';
import { requireFile } from '../inputs.js';
import { brief } from '../terminal.js';
import { boundsTable } from './bounds-table.js';
import type { MethodCall, MethodFamily, MethodOutcome } from './method.js';

type Extras = Pick<MethodOutcome, 'summary' | 'figures' | 'files'>;

function offer<Options, Result extends Resolution>(
  method: (data: DataInput, options: Options) => Promise<Result>,
  describe: (result: Result) => Extras,
  { iterative = false } = {},
) {
  return async ({ data, options, onProgress }: MethodCall): Promise<MethodOutcome> => {
    const result = await method(data, (iterative ? { ...options, onProgress } : options) as Options);
    return { result, options: { ...options, components: result.spectra.shape[0] }, ...describe(result) };
  };
}

function listWindows(title: string, windows: ConcentrationWindow[]): string[] {
  return windows.map(
    ({ component, run, start, end }) =>
      `component ${component + 1} ${title} rows ${start} to ${end - 1} of run ${run}`,
  );
}

/** A table of spectra, cropped like the data: one to a row, or one to a column as in spectra.csv. */
async function readSpectra(path: string, { inputs }: MethodCall): Promise<NdArray> {
  const { shape, data, axes } = await read(await requireFile(path));
  inputs.paths.push(path);
  const table =
    shape.length === 1 ? { shape: [1, shape[0]], data, axes: [{}, axes[0]] } : { shape, data, axes };
  const upright = table.axes[0].values && !table.axes[1].values ? transposed(table) : table;
  const columns = inputs.record.columns as Interval | undefined;
  return columns && upright.axes?.[1].values ? crop(upright, { columns }) : upright;
}

async function withTargets(call: MethodCall): Promise<MethodCall> {
  const { targets } = call.options;
  if (targets === undefined) {
    throw new CurveresError(
      'INVALID_OPTION',
      'Give the spectra to test with --targets, such as --targets library.csv.',
    );
  }
  if (typeof targets !== 'string') return call;
  const table = await readSpectra(targets, call);
  return { ...call, options: { ...call.options, targets: table } };
}

const testTargets = offer(targetTest, ({ tests }) => ({
  summary: tests.map(
    ({ verdict, spoil, component }, target) =>
      `target ${target}: ${verdict}, spoil ${brief(spoil)}${component === null ? '' : `, component ${component + 1}`}`,
  ),
  figures: { tests },
}));

export const evolvingFamily: MethodFamily = {
  flags: [
    new Option('--targets <file>', 'target-test: a table of the spectra to look for'),
    new Option(
      '--noise <deviation>',
      'wfa, help, ittfa, iksfa, target-test, feasible-bands: the noise (default: from the residuals)',
    ).argParser(parseNumber),
  ],
  methods: {
    wfa: offer(wfa, (result) => ({
      summary: listWindows('lies in', result.windows),
      figures: { windows: result.windows },
      files: { 'bounds.csv': boundsTable(result, (end, side) => result.bounds[end][side]) },
    })),
    help: offer(help, ({ windows, selective }) => ({
      summary: [...listWindows('lies in', windows), ...listWindows('was taken from', selective)],
      figures: { windows, selective },
    })),
    ittfa: offer(ittfa, ({ needles }) => ({ figures: { needles } }), { iterative: true }),
    iksfa: offer(
      iksfa,
      ({ selected, determinant }) => ({
        summary: [`keys ${selected.join(', ')}, determinant ${brief(determinant)}`],
        figures: { selected, determinant },
      }),
      { iterative: true },
    ),
    'alternating-regression': offer(alternatingRegression, ({ starts }) => ({ figures: { starts } }), {
      iterative: true,
    }),
    'variance-diagram': offer(varianceDiagram, ({ diagram, planes }) => ({
      files: {
        'diagram.csv': formatCsv(
          ['angle', ...planes.map(([first, second]) => `factors ${first + 1} and ${second + 1}`)],
          rowsOf(transposed(diagram)).map((row, at) => [diagram.axes?.[1].values?.[at] ?? at, ...row]),
        ),
      },
    })),
    'target-test': async (call) => testTargets(await withTargets(call)),
  },
};
