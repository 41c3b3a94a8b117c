import { boundAt } from '../../constraints/bounds.js';
import type { SidePlan } from '../../constraints/side.js';
import { rowsOf, withAxes, type NdArray } from '../../core/array.js';
import { joinAxes } from '../../core/axes.js';
import { restoreRows } from '../../core/image.js';
import type { Factors } from '../../core/resolution.js';
import { range, sum } from '../../core/vectors.js';
import type { ChannelCategory } from './channels.js';
import type { PmfRun } from './run.js';

export interface QStatistics {
  /** Q: the sum of the squared scaled residuals r = residual / uncertainty. */
  qTrue: number;
  /** The robust Q: the sum of r² up to |r| = 4 and of 4 |r| beyond, where r = residual / uncertainty. */
  qRobust: number;
  /** What Q comes to if the model and the uncertainties are right: observed cells minus free parameters. */
  qExpected: number;
  /** Rows x channels: residual / uncertainty. NaN where a cell is missing, masked or in a bad channel. */
  scaledResiduals: NdArray;
  /** Each row's part of `qTrue`; 0 where nothing was fitted. */
  qPerRow: number[];
  /** Each channel's part of `qTrue`; 0 where nothing was fitted. */
  qPerChannel: number[];
}

function freeParameters({ boxes, closure }: SidePlan, points: number[]): number {
  const open = boxes.map(
    ({ lower, upper }) => points.filter((point) => boundAt(lower, point) < boundAt(upper, point)).length,
  );
  return sum(open) - (closure ? points.length : 0);
}

export async function qStatistics(
  factors: Factors,
  { layout, plan, data }: PmfRun,
  categories: ChannelCategory[],
): Promise<QStatistics> {
  const { observedInRows, observedInColumns } = data.coverage;
  const { qOfRows, qOfColumns, qRobust, scaled } = await data.weights.residuals(factors, {
    keepScaled: true,
  });
  const bad = range(layout.channels).filter((channel) => categories[channel] === 'bad');
  for (const channel of bad) {
    qOfColumns[channel] = 0;
    for (const row of rowsOf(scaled)) row[channel] = NaN;
  }
  const rows = range(layout.rows).filter((row) => observedInRows[row] > 0);
  const channels = range(layout.channels).filter(
    (channel) => observedInColumns[channel] > 0 && categories[channel] !== 'bad',
  );
  const cells = sum(channels.map((channel) => observedInColumns[channel]));
  const allRows = sum(layout.runs);
  const qPerRow = new Array<number>(allRows).fill(0);
  qOfRows.forEach((q, row) => (qPerRow[layout.kept?.[row] ?? row] = q));
  return {
    qTrue: sum(qOfColumns),
    qRobust,
    qExpected: cells - freeParameters(plan.concentrations, rows) - freeParameters(plan.spectra, channels),
    scaledResiduals: withAxes(layout.kept ? restoreRows(scaled, layout.kept, allRows) : scaled, [
      joinAxes(layout.rowAxes),
      layout.channelAxis,
    ]),
    qPerRow,
    qPerChannel: Array.from(qOfColumns),
  };
}
