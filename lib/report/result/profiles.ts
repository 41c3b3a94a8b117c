import { columnOf, rowsOf, type NdArray } from '../../core/array.js';
import { isTimeAxis } from '../../core/axes.js';
import { plural } from '../../core/describe.js';
import { range } from '../../core/vectors.js';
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
const MOST_GROUPED_BARS = 100;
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

/** Positions x components where the positions are samples: grouped bars, or a plot for each component if they are many. */
function samplePlots(
  names: readonly string[],
  values: NdArray,
  plot: Pick<Plot, 'title' | 'x' | 'y'>,
  x: number[],
): Plot[] {
  const series = componentSeries(names, values, { x, style: 'bars' });
  if (x.length * names.length <= MOST_GROUPED_BARS) return [{ type: 'plot', ...plot, series }];
  return series.map((each, colour) => ({
    type: 'plot',
    ...plot,
    title: `${plot.title}: ${names[colour]}`,
    colour,
    series: [each],
    height: PANEL_HEIGHT + roomForNames({ labels: plot.x?.categories }),
  }));
}

/** Runs x components. Runs that follow a course, such as that of a reaction, get lines. */
function perRunPlots(
  { fit, runs }: Subject,
  names: readonly string[],
  values: NdArray,
  title: string,
  label: string,
): Plot[] {
  const own = fit.areas.axes?.[0];
  const axis = own?.values ? own : { labels: runs.map(({ name }) => name) };
  const { values: x, ...scale } = scaleOf(axis, runs.length, own?.values ? 'run' : '');
  const plot = { title, x: scale, y: { label } };
  const series = componentSeries(names, values, { x, style: 'linked' });
  const course = own?.values ?? (runs.length > OPEN_RUNS && areCurves(series.map(({ y }) => y)));
  return course ? [{ type: 'plot', ...plot, series }] : samplePlots(names, values, plot, x);
}

function perRunTable(subject: Subject, values: NdArray, what: string): Block {
  const { names, runs } = subject;
  const rows = rowsOf(values)
    .slice(0, MOST_TABLE_RUNS)
    .map((row, run) => [runs[run].name, ...row.subarray(0, names.length)]);
  return {
    type: 'fold',
    title: `The ${what} of ${runs.length > rows.length ? 'the first ' : ''}${plural(rows.length, 'run')} as a table`,
    open: runs.length <= OPEN_RUNS,
    blocks: [{ type: 'table', header: ['run', ...names.map((_, at) => componentCell(subject, at))], rows }],
  };
}

function areaBlocks(subject: Subject): Blocks {
  const { fit, names, runs } = subject;
  if (runs.length === 1) return [];
  const [title, what] = isTimeAxis(runs[0].axis) ? ['Areas', 'area'] : ['Sums', 'sum'];
  return [
    panels(perRunPlots(subject, names, fit.areas, title, `${what} (a.u.)`), 2),
    perRunTable(subject, fit.areas, `${what}s`),
  ];
}

/** The factors of a multiway model, but for the last, which holds the spectra. */
function modeBlocks(subject: Subject, [scores, ...others]: NdArray[]): Blocks {
  const { core } = subject.fit;
  // The modes of a Tucker model have factors of their own.
  const namesOf = ({ shape }: NdArray) =>
    core ? range(shape[1]).map((at) => `factor ${at + 1}`) : subject.names;
  const inner = others.slice(0, -1).flatMap((factor, at): Plot[] => {
    const axis = factor.axes?.[0];
    const { values: x, ...scale } = scaleOf(axis, factor.shape[0], 'row');
    const title = `Profiles along ${axis?.name ?? (others.length > 2 ? `mode ${at + 1}` : 'the rows')}`;
    const plot = { title, x: scale, y: { label: 'loading' } };
    const series = componentSeries(namesOf(factor), factor, { x, style: styleOf(axis) });
    const smooth = axis?.values ?? (!axis?.labels && areCurves(series.map(({ y }) => y)));
    return smooth ? [{ type: 'plot', ...plot, series }] : samplePlots(namesOf(factor), factor, plot, x);
  });
  const amounts = perRunPlots(subject, namesOf(scores), scores, 'Amounts', 'score');
  return [
    ...(amounts.length === 1 ? [panels([...inner, ...amounts], 2)] : [panels(inner, 2), panels(amounts, 2)]),
    !core && perRunTable(subject, scores, 'scores'),
    { type: 'fold', title: 'The profiles in each run', blocks: others.length === 2 ? runPlots(subject) : [] },
  ];
}

export function profileBlocks(subject: Subject): Blocks {
  const { maps, factors } = subject.fit;
  if (maps) return [];
  return factors ? modeBlocks(subject, factors) : [...runPlots(subject), ...areaBlocks(subject)];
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
