import { columnOf, rowsOf, type NdArray } from '../../core/array.js';
import { isTimeAxis } from '../../core/axes.js';
import { plural } from '../../core/describe.js';
import { scaleOf, styleOf } from '../axes.js';
import type { Block, Blocks, Plot } from '../kit/index.js';
import { imagePlot, PANEL_HEIGHT, roomForNames, rowScale, rowStyle } from './plots.js';
import {
  areCurves,
  componentCell,
  componentSeries,
  firstAndRest,
  panels,
  partScale,
  rowsBetween,
  type Part,
  type Subject,
} from './subject.js';

const OPEN_RUNS = 9;
const MOST_RUNS = 120;
const MOST_TABLE_RUNS = 2000;

interface Ends {
  lower: NdArray;
  upper: NdArray;
}

const amountLabel = ({ fit }: Subject) => (fit.explained ? 'score' : 'concentration (a.u.)');

/** The profiles of each run, with a band around each if `ends` are given. */
export function runPlots(subject: Subject, ends?: Ends): Blocks {
  const { fit, names, runs } = subject;
  const style = rowStyle(subject);
  const seriesOf = (run: Part) =>
    componentSeries(names, rowsBetween(fit.concentrations, run), {
      style,
      x: partScale(run, 'row').values,
    }).map((series, at) => ({
      ...series,
      ...(ends && {
        lower: columnOf(rowsBetween(ends.lower, run), at),
        upper: columnOf(rowsBetween(ends.upper, run), at),
      }),
    }));
  const plot = (run: Part, parts: Omit<Plot, 'type'>): Plot => ({
    type: 'plot',
    x: rowScale(run),
    y: { label: amountLabel(subject) },
    ...parts,
  });
  if (runs.length === 1 && style !== 'line') {
    const height = PANEL_HEIGHT + roomForNames(runs[0].axis);
    return [
      panels(
        seriesOf(runs[0]).map((series, colour) =>
          plot(runs[0], { title: names[colour], colour, height, series: [series] }),
        ),
        2,
      ),
    ];
  }
  if (runs.length === 1) return [plot(runs[0], { series: seriesOf(runs[0]), height: 320 })];
  const plots = runs
    .slice(0, MOST_RUNS)
    .map((run) => plot(run, { title: run.name, series: seriesOf(run), height: PANEL_HEIGHT, legend: false }));
  return [
    { type: 'key', entries: names.map((_, at) => componentCell(subject, at)) },
    ...firstAndRest(plots, runs.length > OPEN_RUNS ? 6 : OPEN_RUNS, runs.length, 'runs'),
  ];
}

function areaBlocks(subject: Subject): Blocks {
  const { fit, names, runs } = subject;
  if (runs.length === 1) return [];
  const what = isTimeAxis(runs[0].axis) ? 'Area' : 'Sum';
  const numbered = fit.areas.axes?.[0].values && scaleOf(fit.areas.axes[0], runs.length, 'run');
  const style = numbered || runs.length * names.length > 100 ? 'linked' : 'bars';
  const rows = rowsOf(fit.areas)
    .slice(0, MOST_TABLE_RUNS)
    .map((areas, run) => [runs[run].name, ...areas.subarray(0, names.length)]);
  const table: Block = {
    type: 'table',
    header: ['run', ...names.map((_, at) => componentCell(subject, at))],
    rows,
  };
  return [
    {
      type: 'plot',
      title: `${what} of each profile`,
      x: numbered ? { label: numbered.label } : { categories: runs.map(({ name }) => name) },
      y: { label: `${what.toLowerCase()} (a.u.)` },
      series: componentSeries(names, fit.areas, { style, x: numbered?.values }),
    },
    {
      type: 'fold',
      title: `The same as a table, for ${plural(rows.length, 'run')}`,
      open: runs.length <= OPEN_RUNS,
      blocks: [table],
    },
  ];
}

export function profileBlocks(subject: Subject): Blocks {
  if (subject.fit.maps) return [];
  const { factors } = subject.fit;
  if (!factors) return [...runPlots(subject), ...areaBlocks(subject)];
  const inner = factors.length === 3 ? runPlots(subject) : [];
  return [
    ...modePlots(subject, factors),
    { type: 'fold', title: 'The profiles in each sample', blocks: inner },
  ];
}

/** The factors of a multiway model, but for the last, which holds the spectra. */
function modePlots(subject: Subject, factors: NdArray[]): Blocks {
  const plots = factors.slice(0, -1).map((factor, mode): Plot => {
    const [size, count] = factor.shape;
    const axis =
      mode === 0 && !factor.axes?.[0].values
        ? { ...factor.axes?.[0], labels: subject.runs.map(({ name }) => name) }
        : factor.axes?.[0];
    const { values: x, ...scale } = scaleOf(axis, size, mode === 0 ? 'sample' : 'row');
    const names = subject.fit.core
      ? Array.from({ length: count }, (_, at) => `factor ${at + 1}`)
      : subject.names;
    const series = componentSeries(names, factor, { x });
    const smooth = axis?.values ?? (mode > 0 && !axis?.labels && areCurves(series.map(({ y }) => y)));
    const style = smooth ? styleOf(axis) : size * count > 100 ? 'linked' : 'bars';
    return {
      type: 'plot',
      title:
        mode === 0
          ? 'Amounts in each sample'
          : `Profiles along ${axis?.name ?? (factors.length > 3 ? `mode ${mode}` : 'the rows')}`,
      x: scale,
      y: { label: mode === 0 ? 'score' : 'loading' },
      series: series.map((each) => ({ ...each, style })),
    };
  });
  const [scores] = factors;
  const rows = rowsOf(scores)
    .slice(0, MOST_TABLE_RUNS)
    .map((values, run) => [subject.runs[run].name, ...values.subarray(0, subject.names.length)]);
  const header = ['sample', ...subject.names.map((_, at) => componentCell(subject, at))];
  return [
    panels(plots, 2),
    !subject.fit.core && {
      type: 'fold',
      title: 'The scores as a table',
      open: rows.length <= OPEN_RUNS,
      blocks: [{ type: 'table', header, rows }],
    },
  ];
}

/** A map of each component, from pixels x components. */
export function mapBlocks(
  subject: Subject,
  values = subject.fit.concentrations,
  label = amountLabel(subject),
): Blocks {
  const { maps, explained } = subject.fit;
  if (!maps) return [];
  const plots = subject.names.map((title, colour) =>
    imagePlot(maps, columnOf(values, colour), {
      title,
      colour,
      z: { label, diverging: explained !== undefined },
    }),
  );
  return [panels(plots)];
}
