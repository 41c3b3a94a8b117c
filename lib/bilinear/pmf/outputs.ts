import type { NdArray } from '../../core/array.js';
import { brief, plural } from '../../core/describe.js';
import type { MethodOutputs } from '../../core/method.js';
import { range } from '../../core/vectors.js';
import { axisColumn } from '../../io/axes/axis-column.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import type { PmfResult } from './result.js';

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

export function pmfOutputs(result: PmfResult): MethodOutputs {
  const { qTrue, qRobust, qExpected, foundBest } = result;
  return {
    lines: summarise(result),
    figures: { qTrue, qRobust, qExpected, foundBest },
    files: {
      'starts.csv': startsTable(result),
      'channels.csv': channelsTable(result),
      ...((result.bootstrap ?? result.displacement) && { 'intervals.csv': intervalsTable(result) }),
    },
  };
}
