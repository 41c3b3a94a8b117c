import { Option } from 'commander';
import { pmf, type PmfResult } from '../../bilinear/pmf/pmf.js';
import type { NdArray } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import { range } from '../../core/vectors.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { axisColumn } from '../../io/axes/axis-column.js';
import { parseCount, parseNumber } from '../arguments.js';
import { brief } from '../terminal.js';
import type { MethodFamily } from './method.js';
import { withUncertainty } from './uncertainty.js';
import { withUnimodality } from './unimodal.js';

function startsTable({ starts }: PmfResult): string {
  return formatCsv(
    ['start', 'qTrue', 'qRobust', 'qInitial', 'iterations', 'converged', 'best'],
    starts.map((start, index) => [
      index,
      start.qTrue,
      start.qRobust,
      start.qInitial,
      start.iterations,
      Number(start.converged),
      Number(start.best),
    ]),
  );
}

function channelsOf({ spectra }: PmfResult) {
  return axisColumn(spectra.axes?.[1], 'channel', range(spectra.shape[1]));
}

function channelsTable(result: PmfResult): string {
  const { title, cells } = channelsOf(result);
  return formatCsv(
    [title, 'category', 'signalToNoise', 'q'],
    cells.map((cell, at) => [cell, result.categories[at], result.signalToNoise[at], result.qPerChannel[at]]),
  );
}

/** A line for each value of the spectra, with the ends of its intervals. */
function intervalsTable(result: PmfResult): string {
  const { spectra, bootstrap, displacement } = result;
  const layer = ({ data }: NdArray, level: number) => data.subarray(level * spectra.data.length);
  const series: [string, Float64Array][] = [['value', spectra.data]];
  if (bootstrap)
    series.push(
      ...(['lower', 'median', 'upper'] as const).map((end): [string, Float64Array] => [
        `bootstrap ${end}`,
        bootstrap[end].data,
      ]),
    );
  displacement?.levels.forEach((rise, level) => {
    series.push(
      [`dQ ${rise} lower`, layer(displacement.lower, level)],
      [`dQ ${rise} upper`, layer(displacement.upper, level)],
    );
  });
  const { title, cells } = channelsOf(result);
  const lines = range(spectra.shape[0]).flatMap((component) =>
    cells.map((cell, channel) => [
      `component ${component + 1}`,
      cell,
      ...series.map(([, values]) => values[component * cells.length + channel]),
    ]),
  );
  return formatCsv(['component', title, ...series.map(([name]) => name)], lines);
}

function summarise({ qTrue, qRobust, qExpected, foundBest, starts, bootstrap, notes }: PmfResult): string[] {
  return [
    `Q ${brief(qTrue, 7)}, robust ${brief(qRobust, 7)}, expected ${qExpected}`,
    `${foundBest} of ${plural(starts.length, 'start')} found the lowest Q`,
    ...(bootstrap
      ? [`bootstrap: factors mapped in ${bootstrap.mapped.join(', ')} of ${bootstrap.replicates} replicates`]
      : []),
    ...notes,
  ];
}

export const pmfFamily: MethodFamily = {
  flags: [
    new Option('--starts <n>', 'pmf: how many starts to try (default: 20)').argParser(parseCount),
    new Option('--robust', 'pmf: give outliers less weight'),
    new Option('--categories <rule>', 'pmf: down-weight or drop channels by their signal-to-noise').choices([
      'auto',
    ]),
    new Option('--fpeak <value>', 'pmf: rotate the solution, from -2 to 2').argParser(parseNumber),
    new Option('--bootstrap <n>', 'pmf: intervals from this many bootstrap replicates').argParser(parseCount),
    new Option('--displacement', 'pmf: intervals within which Q rises by 4, 8, 15 and 25'),
  ],
  methods: {
    pmf: async (call) => {
      const options = await withUncertainty({ ...call, options: withUnimodality(call) });
      const result = await pmf(call.data, { ...options, onProgress: call.onProgress });
      const { qTrue, qRobust, qExpected, foundBest } = result;
      return {
        result,
        options: { ...options, ...result.settings },
        summary: summarise(result),
        figures: { qTrue, qRobust, qExpected, foundBest },
        files: {
          'starts.csv': startsTable(result),
          'channels.csv': channelsTable(result),
          ...((result.bootstrap ?? result.displacement) && { 'intervals.csv': intervalsTable(result) }),
        },
      };
    },
  },
};
