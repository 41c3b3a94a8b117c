// What was left out of the table, and how the runs were corrected, cut and fitted.
import { fromRows, withAxes } from '../../core/array.js';
import { percent, plural } from '../../core/describe.js';
import { range, spreadOver } from '../../core/vectors.js';
import type { AlkaneLadder } from '../../workflows/quantify/result.js';
import { spectraPlot } from '../axes.js';
import { evenly, extentOf, formatAmount } from '../browser/numbers.js';
import type { Blocks, Fold, Plot, Series } from '../kit/index.js';
import { resample } from './resample.js';
import type { TableView } from './view.js';

const SHOWN_RUNS = 10;
const SHOWN_SPECTRA = 10;
/** Enough for the width of these plots. */
const POINTS = 500;

export function leftOutBlocks(view: TableView): Blocks {
  const { background = [], omitted = [], spectra } = view.result;
  const topArea = ({ areas }: { areas: number[] }) => extentOf(areas)[1];
  const largest = background.toSorted((a, b) => topArea(b) - topArea(a)).slice(0, SHOWN_SPECTRA);
  return [
    background.length > 0 && {
      type: 'fold',
      title: `Background: ${plural(background.length, 'signal')} kept out of the compounds`,
      blocks: [
        {
          type: 'table',
          header: [view.timeTitle('time'), 'width', 'top area', 'why'],
          rows: background.map((each) => [
            view.time(each.retentionTime),
            view.time(each.width),
            formatAmount(topArea(each)),
            each.reason,
          ]),
        },
        spectraPlot(withAxes(fromRows(largest.map(({ spectrum }) => spectrum)), [{}, spectra.axes?.[1]]), {
          title: largest.length < background.length ? 'Spectra of the largest' : 'Spectra',
          labels: largest.map(({ retentionTime }) => `at ${view.time(retentionTime)}`),
        }),
      ],
    },
    omitted.length > 0 && {
      type: 'fold',
      title: `Omitted: ${omitted.length === 1 ? '1 peak or stretch' : `${omitted.length} peaks or stretches`}`,
      blocks: [
        {
          type: 'table',
          header: [view.timeTitle('from'), 'to', 'why'],
          rows: omitted.map(({ from, to, reason }) => [view.time(from), view.time(to), reason]),
        },
      ],
    },
  ];
}

function runsFold(view: TableView): Fold {
  const { runNames, knots } = view;
  const shown = spreadOver(range(runNames.length), SHOWN_RUNS);
  const plot = (title: string, label: string, curves: Pick<Series, 'x' | 'y'>[]): Plot => ({
    type: 'plot',
    title,
    x: view.timeScale,
    y: { label },
    series: curves.map((curve, at) => ({ ...curve, name: runNames[shown[at]], style: 'thin' })),
  });
  const traces = (name: 'baseline' | 'residual') =>
    shown.map((run) => {
      const times = view.times(run);
      const y = resample(times, 0, view.trace(name, run), new Float64Array(Math.min(times.length, POINTS)));
      return { x: evenly(times[0], times[times.length - 1], y.length), y };
    });
  const shifts = shown.map((run) => ({ x: knots, y: view.shifts(run) }));
  return {
    type: 'fold',
    title: `Baselines, shifts and residuals${shown.length < runNames.length ? ` of ${shown.length} runs` : ''}`,
    blocks: [
      { type: 'key', entries: shown.map((run, colour) => ({ text: runNames[run], colour })) },
      {
        type: 'grid',
        columns: 2,
        blocks: [
          plot('Baselines', 'total signal', traces('baseline')),
          plot('Residuals', 'root sum of squares', traces('residual')),
          shifts.some(({ y }) => y.some(Boolean)) &&
            plot('Shifts from the reference', view.timeTitle('shift'), shifts),
        ],
      },
    ],
  };
}

function ladderFold(view: TableView, { alkanes, unit }: AlkaneLadder): Fold {
  const plot: Plot = {
    type: 'plot',
    x: unit ? { label: `time (${unit})` } : view.timeScale,
    y: { label: 'retention index' },
    series: [
      {
        x: alkanes.map(({ time }) => time),
        y: alkanes.map(({ carbons }) => 100 * carbons),
        names: alkanes.map(({ carbons }) => `C${carbons}`),
        style: 'linked',
        tagged: true,
      },
    ],
  };
  return { type: 'fold', title: `The ladder of ${plural(alkanes.length, 'alkane')}`, blocks: [plot] };
}

function intervalsFold(view: TableView): Fold {
  const { intervals } = view.result;
  const rows = intervals.map(
    ({ from, to, status, model, components, compounds, lackOfFit, reason, trials }, at) => [
      at + 1,
      view.time(from),
      view.time(to),
      { text: model ?? status, alert: status === 'failed' },
      components,
      status === 'fitted' ? percent(lackOfFit) : '',
      compounds.map((compound) => view.result.compounds[compound].name ?? compound + 1).join(', '),
      reason,
      trials
        .map((trial) => `${trial.components}:\u00a0${percent(trial.lackOfFit).replace(' ', '\u00a0')}`)
        .join(', '),
    ],
  );
  return {
    type: 'fold',
    title: plural(intervals.length, 'interval'),
    open: intervals.some(({ status }) => status === 'failed'),
    blocks: [
      rows.length > 0 && {
        type: 'table',
        header: [
          'interval',
          view.timeTitle('from'),
          'to',
          'model',
          'rank',
          'lack of fit',
          'compounds',
          'why',
          'ranks tried',
        ],
        rows,
      },
    ],
  };
}

export function methodBlocks(view: TableView): Blocks {
  const { decisions, ladder } = view.result;
  return [
    { type: 'list', items: decisions },
    runsFold(view),
    intervalsFold(view),
    ladder && ladderFold(view, ladder),
  ];
}
