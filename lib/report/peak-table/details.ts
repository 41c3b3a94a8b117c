// What was left out of the table, and how the runs were corrected, cut and fitted.
import { fromRows, withAxes } from '../../core/array.js';
import { percent, plural } from '../../core/describe.js';
import { range, spreadOver } from '../../core/vectors.js';
import { spectraPlot } from '../axes.js';
import { extentOf, formatAmount } from '../browser/numbers.js';
import type { Blocks, Fold, Plot } from '../kit/index.js';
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
      title: `Omitted: ${omitted.length} more`,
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
  const { runNames, clock } = view;
  const shown = spreadOver(range(runNames.length), SHOWN_RUNS);
  const plot = (
    title: string,
    label: string,
    curve: (run: number) => [readonly number[], Float64Array],
  ): Plot => ({
    type: 'plot',
    title,
    x: view.timeScale,
    y: { label },
    series: shown.map((run) => {
      const [times, values] = curve(run);
      const y = resample(times, 0, values, new Float64Array(Math.min(values.length, POINTS)));
      const x = y.map((_, at) => times[0] + ((times[times.length - 1] - times[0]) * at) / (y.length - 1));
      return { x, y, name: runNames[run], style: 'thin' };
    }),
  });
  return {
    type: 'fold',
    title: `Baselines, shifts and residuals${shown.length < runNames.length ? ` of ${shown.length} runs` : ''}`,
    blocks: [
      { type: 'key', entries: shown.map((run, colour) => ({ text: runNames[run], colour })) },
      {
        type: 'grid',
        columns: 2,
        blocks: [
          plot('Baselines', 'total signal', (run) => [view.times(run), view.trace('baseline', run)]),
          runNames.length > 1 &&
            plot('Shifts from the reference', view.timeTitle('shift'), (run) => [clock, view.shifts(run)]),
          plot('Residuals', 'root sum of squares', (run) => [view.times(run), view.trace('residual', run)]),
        ],
      },
    ],
  };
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
  return [{ type: 'list', items: view.result.decisions }, runsFold(view), intervalsFold(view)];
}
