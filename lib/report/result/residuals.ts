import { sum } from '../../core/vectors.js';
import type { Block, Blocks, MapPlot } from '../kit/index.js';
import { OPEN_MAPS, runMaps, typicalReach } from './data.js';
import { MOST_MAPPED_RUNS, type Measured } from './measure-residuals.js';
import { channelPlot, channelStyle, rowPlot, runMap } from './plots.js';
import { firstAndRest, inUnit, panels, rowsBetween, titled, type Subject } from './subject.js';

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
