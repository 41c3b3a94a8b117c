import { rowOf, type NdArray } from '../../core/array.js';
import { percent, plural } from '../../core/describe.js';
import { formatNumber, type Block, type Blocks } from '../kit/index.js';
import { spectrumPanels } from './plots.js';
import { componentCell, panels, type Subject } from './subject.js';

/** Each spectrum between two ends, which are components x channels. */
export function spectraBetween(
  subject: Subject,
  { lower, upper }: { lower: NdArray; upper: NdArray },
): Block | undefined {
  const plots = spectrumPanels(subject, (series, at) => [
    { ...series, lower: rowOf(lower, at), upper: rowOf(upper, at) },
  ]);
  return panels(plots, 2);
}

export function bootstrapBlocks(subject: Subject): Blocks {
  const { bootstrap } = subject.fit;
  if (!bootstrap) return [];
  const { level, replicates, blockSize, mapped } = bootstrap;
  return [
    {
      type: 'text',
      text: `The spectra with the central ${percent(level)} of ${replicates} refits to rows drawn in blocks of ${blockSize}. These intervals show the effect of noise, and little of rotation.`,
    },
    spectraBetween(subject, bootstrap),
    {
      type: 'table',
      header: ['', ...subject.names.map((_, at) => componentCell(subject, at))],
      rows: [['found again in', ...subject.names.map((_, at) => percent(mapped[at] / replicates))]],
    },
  ];
}

export function displacementBlocks(subject: Subject): Blocks {
  const { displacement, spectra } = subject.fit;
  if (!displacement) return [];
  const { levels, lower, upper, swaps, largestDrop } = displacement;
  const layer = ({ data }: NdArray, level: number) => ({
    shape: spectra.shape,
    data: data.subarray(level * spectra.data.length),
  });
  return [
    {
      type: 'text',
      text: `How far each value of a spectrum can be pushed before Q rises by the given amount. These intervals show the effect of rotation. The largest drop in Q on the way was ${formatNumber(largestDrop, 3)}.`,
    },
    ...levels.map((rise, level): Block => ({
      type: 'fold',
      title: `Q rises by ${rise}: ${swaps[level] === 0 ? 'no factors changed places' : `factors changed places ${plural(swaps[level], 'time')}`}`,
      open: level === 0,
      blocks: [spectraBetween(subject, { lower: layer(lower, level), upper: layer(upper, level) })],
    })),
  ];
}
