import { quantile, range } from '../../core/vectors.js';
import type { Block, Blocks, MapPlot } from '../kit/index.js';
import type { Measured } from './measure-residuals.js';
import { channelPlot, channelStyle, rowPlot, runMap } from './plots.js';
import { firstAndRest, inUnit, panels, titled, type Subject } from './subject.js';

export const OPEN_MAPS = 3;
/** Values beyond this quantile share the strongest colour, so that one spike does not bleach the rest. */
const CLIPPED = 0.995;
const SAMPLED = 20_000;

export function runMaps(
  subject: Subject,
  measured: Measured[],
  plotOf: (run: Measured['runs'][0], detector: number) => Pick<MapPlot, 'title' | 'values' | 'z'>,
): Blocks {
  const { runs, detectors } = subject;
  const maps = detectors.flatMap((detector, at) =>
    measured[at].runs.map((run, index) => runMap(subject, runs[index], detector, plotOf(run, at))),
  );
  return maps.length > 0 ? firstAndRest(maps, OPEN_MAPS, runs.length * detectors.length, 'runs') : [];
}

export function dataBlocks(subject: Subject, measured: Measured[]): Blocks {
  const { detectors } = subject;
  const signal = inUnit(subject, 'signal');
  const styles = detectors.map((detector) => channelStyle(subject, detector));
  const summaries = detectors.flatMap((detector, at): Block[] => [
    rowPlot(subject, measured[at].totals, titled('Sum over the channels', detectors, detector), {
      label: signal,
    }),
    channelPlot(subject, detector, {
      title: { line: 'Mean and highest spectrum', sticks: 'Mean spectrum', bars: 'Mean of each channel' }[
        styles[at]
      ],
      y: { label: signal },
      series: [
        { label: 'mean', colour: styles[at] === 'bars' ? 'grey' : 'ink', y: measured[at].means },
        ...(styles[at] === 'line'
          ? [{ label: 'highest', colour: 'grey' as const, y: measured[at].maxima }]
          : []),
      ],
    }),
  ]);
  return [
    panels(summaries, 2),
    // Named species differ too much in size to share a colour scale.
    ...(styles.includes('bars')
      ? []
      : runMaps(subject, measured, ({ values }, at) => ({
          title: 'Signal',
          values,
          // A few ions would leave the rest of a mass chromatogram dark.
          z: {
            label: signal,
            ...(styles[at] === 'sticks' && { root: true, min: 0, max: typicalReach([values.data]) }),
          },
        }))),
  ];
}

export function typicalReach(arrays: readonly Float64Array[]): number | undefined {
  const sizes = arrays.flatMap((values) => {
    // An irrational stride does not keep falling on the same channels.
    const stride = Math.max((Math.SQRT2 * values.length * arrays.length) / SAMPLED, 1);
    return range(Math.floor(values.length / stride)).map((at) => Math.abs(values[Math.floor(at * stride)]));
  });
  return quantile(Float64Array.from(sizes.filter((size) => size > 0)).sort(), CLIPPED) || undefined;
}
