import { extentOf } from '../browser/numbers.js';
import type { Blocks, Plot, Series } from '../kit/index.js';
import { counted } from './plots.js';
import { panels, type Subject } from './subject.js';

function startsPlot({ fit }: Subject): Plot[] {
  const { foundBest, settings: { robust, compression } = {} } = fit;
  const starts = (fit.starts ?? []).map((start) =>
    typeof start === 'number' ? { lackOfFit: start } : start,
  );
  if (starts.length < 2) return [];
  const values = starts.map(
    ({ qTrue, qRobust, lackOfFit = NaN }) => (robust ? qRobust : qTrue) ?? 100 * lackOfFit,
  );
  const highestBest = values.toSorted((a, b) => a - b)[(foundBest ?? 1) - 1];
  const group = (best: boolean): Series => ({
    label: best ? 'reached the best fit' : 'ended elsewhere',
    style: best ? 'points' : 'rings',
    colour: 'ink',
    x: counted(values),
    y: values.map((value) => (value <= highestBest === best ? value : NaN)),
  });
  const [least, most] = extentOf(values);
  return [
    {
      type: 'plot',
      title:
        foundBest === undefined
          ? 'Where each start ended'
          : `${foundBest} of ${starts.length} starts reached the best fit`,
      caption: compression ? 'The starts were fitted to the compressed data.' : undefined,
      x: { label: 'start' },
      y: {
        label: starts[0].qTrue === undefined ? 'lack of fit (%)' : robust ? 'robust Q' : 'Q',
        // Differences of rounding must not look like differences of fit.
        ...(most - least < 0.01 * least && { min: 0.995 * least, max: 1.015 * least }),
      },
      series: [group(true), group(false)],
      height: 250,
    },
  ];
}

export function convergenceBlocks(subject: Subject): Blocks {
  const { history = [], scaledResiduals } = subject.fit;
  if (history.length === 0) return [];
  const y = scaledResiduals ? history : history.map((value) => 100 * value);
  const label = scaledResiduals ? 'Q' : 'lack of fit (%)';
  const style = y.length < 30 ? 'linked' : 'line';
  const plot = (
    title: string,
    scale: Plot['y'],
    x: number[],
    valueAt: (iteration: number) => number,
  ): Plot => ({
    type: 'plot',
    title,
    x: { label: 'iteration' },
    y: scale,
    series: [{ x, y: x.map(valueAt), colour: 'ink', style }],
    height: 250,
  });
  const [least, most] = extentOf(y);
  const changeAt = (iteration: number) => Math.abs(y[iteration - 2] - y[iteration - 1]) / y[iteration - 2];
  const changing = counted(y).filter((iteration) => changeAt(iteration) > 0);
  return [
    panels([
      plot(
        'Fit',
        { label, log: least > 0 && most > 10 * least },
        counted(y),
        (iteration) => y[iteration - 1],
      ),
      ...(changing.length > 1
        ? [plot('Change in each iteration', { label: 'relative change', log: true }, changing, changeAt)]
        : []),
      ...startsPlot(subject),
    ]),
  ];
}
