import { range, quantile, sum } from '../../core/vectors.js';
import type { Block, Blocks, MapPlot } from '../kit/index.js';
import { MOST_MAPPED_RUNS, type Measured } from './measure.js';
import { channelPlot, channelStyle, rowPlot, runMap } from './plots.js';
import { firstAndRest, inUnit, panels, rowsBetween, titled, type Subject } from './subject.js';

const OPEN_MAPS = 3;
/** Values beyond this quantile share the strongest colour, so that one spike does not bleach the rest. */
const CLIPPED = 0.995;
const SAMPLED = 20_000;

function runMaps(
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

function typicalReach(arrays: readonly Float64Array[]): number | undefined {
  const sizes = arrays.flatMap((values) => {
    // An irrational stride does not keep falling on the same channels.
    const stride = Math.max((Math.SQRT2 * values.length * arrays.length) / SAMPLED, 1);
    return range(Math.floor(values.length / stride)).map((at) => Math.abs(values[Math.floor(at * stride)]));
  });
  return quantile(Float64Array.from(sizes.filter((size) => size > 0)).sort(), CLIPPED) || undefined;
}

function diverging(label: string, reach: number | undefined): MapPlot['z'] {
  return { label, diverging: true, min: reach && -reach, max: reach };
}

function fitPerRun({ runs }: Subject, measured: Measured[]): Block {
  const total = (run: number, key: 'squares' | 'residualSquares') =>
    sum(measured.map((each) => each[key][run]));
  const y = runs.map((_, run) => 100 * Math.sqrt(total(run, 'residualSquares') / total(run, 'squares')));
  return {
    type: 'plot',
    title: 'Lack of fit in each run',
    x: { categories: runs.map(({ name }) => name) },
    y: { label: '%' },
    series: [{ y, style: 'bars', colour: 'grey' }],
    height: 260,
  };
}

export function residualBlocks(subject: Subject, measured: Measured[]): Blocks {
  const { fit, runs, detectors } = subject;
  const rms = { label: inUnit(subject, 'root mean square'), min: 0 };
  const summaries = detectors.flatMap((detector, at): Block[] => {
    const title = titled(`Residual of each ${fit.maps ? 'pixel' : 'row'}`, detectors, detector);
    const series = [
      {
        colour: channelStyle(subject, detector) === 'bars' ? 'grey' : 'ink',
        y: measured[at].channelResiduals,
      } as const,
    ];
    return [
      rowPlot(subject, measured[at].rowResiduals, title, rms),
      channelPlot(subject, detector, {
        title: 'Residual of each channel',
        y: rms,
        series,
      }),
    ];
  });
  const reaches = measured.map((each) => typicalReach(each.runs.map(({ residuals }) => residuals.data)));
  return [
    {
      type: 'text',
      tone: 'muted',
      text: 'Data minus fit. A pattern points to a missing component, a shift or a baseline; noise has none.',
    },
    panels(
      [...summaries, ...(runs.length > 1 ? [fitPerRun(subject, measured)] : [])],
      detectors.length > 1 ? 2 : 3,
    ),
    ...(fit.scaledResiduals
      ? []
      : runMaps(subject, measured, ({ residuals }, at) => ({
          title: 'Residuals',
          values: residuals,
          z: diverging(inUnit(subject, 'residual'), reaches[at]),
        }))),
  ];
}

/** Residuals over their uncertainties, which a PMF result carries itself. */
export function scaledResidualBlocks(subject: Subject): Blocks {
  const { fit, runs, detectors } = subject;
  const { scaledResiduals, qPerRow, qPerChannel, qExpected = NaN } = fit;
  if (!scaledResiduals || !qPerRow || !qPerChannel) return [];
  const overExpected = (parts: number[]) => {
    const fitted = parts.filter((q) => q > 0).length;
    return Float64Array.from(parts, (q) => (q > 0 ? (q * fitted) / qExpected : NaN));
  };
  const label = 'Q / expected Q';
  const perChannel = detectors.map((detector) =>
    channelPlot(subject, detector, {
      title: 'Q of each channel',
      y: { label, log: false, min: 0 },
      marks: [{ y: 1, colour: 'ink' }],
      series: [{ colour: 'grey', y: overExpected(qPerChannel) }],
    }),
  );
  const everyChannel = {
    ...detectors[0],
    end: qPerChannel.length,
    axis: detectors.length > 1 ? {} : detectors[0].axis,
  };
  const maps = (fit.maps ? [] : runs.slice(0, MOST_MAPPED_RUNS)).map((run) =>
    runMap({ ...subject, detectors: [everyChannel] }, run, everyChannel, {
      title: 'Scaled residuals',
      values: rowsBetween(scaledResiduals, run),
      z: diverging('residual / uncertainty', 4),
    }),
  );
  return [
    qExpected > 0 &&
      panels(
        [
          rowPlot(subject, overExpected(qPerRow), `Q of each ${fit.maps ? 'pixel' : 'row'}`, {
            label,
            min: 0,
          }),
          ...perChannel,
        ],
        2,
      ),
    ...(maps.length > 0 ? firstAndRest(maps, OPEN_MAPS, runs.length, 'runs') : []),
  ];
}
