import { range } from '../../../core/vectors.js';
import { deviationOf, describeCurve, formatDeviation } from '../../peak-table/curve-words.js';
import type { Blocks, Fold, Grid, Plot, Series } from '../../kit/blocks.js';
import { extentOf, formatAmount } from '../numbers.js';
import type { Batch } from './batch.js';
import { resolvedRun } from './chromatograms.js';
import type { WireAnalyte } from './wire.js';

const HEIGHT = 230;
/** A compound is shown with this many of its widths on either side. */
const AROUND = 5;

const withUnit = (label: string, unit?: string) => (unit ? `${label} (${unit})` : label);

function profilesPlot(batch: Batch): Plot {
  const series = batch.runs.map(({ name }, run): Series => ({
    ...batch.profile(batch.compound, run),
    name,
    ...(run === batch.run ? { colour: 'ink' } : { style: 'thin', colour: batch.classOf(run).colour }),
  }));
  return {
    type: 'plot',
    title: 'Its profile in every run',
    x: batch.wire.time,
    y: { label: 'total signal' },
    series: series.filter(({ y }) => y.length > 1),
  };
}

function fitPlot(batch: Batch): Plot {
  const { time, times, width } = batch.compounds[batch.compound];
  const run = batch.runFor(batch.compound);
  const centre = batch.arrays(times)[run] || batch.ownTime(run, time);
  const stretch = [-AROUND, AROUND].map((widths) => centre + widths * width);
  return {
    ...resolvedRun(batch, run, stretch),
    title: `With its neighbours in ${batch.runs[run].name}`,
    height: HEIGHT - 30,
  };
}

/** Beside that of another compound, or else the library's. */
function spectrumPlot(batch: Batch, other?: number): Plot {
  const { compound, compounds, arrays } = batch;
  const { values, style, ...scale } = batch.wire.channels;
  const { spectrum, matches } = compounds[compound];
  const relative = (id: number, sign = 1) => {
    const [, top] = extentOf(arrays(id));
    return { x: arrays(values), y: arrays(id).map((value) => (sign * 100 * value) / top) };
  };
  // Sticks are compared head to tail.
  const beside = (id: number, label: string, colour: Series['colour']): Series => ({
    ...relative(id, style === 'sticks' ? -1 : 1),
    label,
    colour,
    style: style === 'line' ? 'dashed' : style,
  });
  const known = matches.at(0);
  const compared =
    other !== undefined
      ? [beside(compounds[other].spectrum, batch.nameOf(other), 'ink')]
      : known?.spectrum !== undefined
        ? [beside(known.spectrum, `library: ${known.name}`, 'ink')]
        : [];
  return {
    type: 'plot',
    title: 'Its spectrum',
    x: scale,
    y: { label: '% of the highest' },
    series: [{ ...relative(spectrum), label: batch.nameOf(compound), colour: compound, style }, ...compared],
  };
}

function calibrationPlot(batch: Batch, { curve, points, unit, amounts }: WireAnalyte): Plot | undefined {
  if (!curve) return undefined;
  const { runs, wire } = batch;
  const response = (amount: number) =>
    curve.coefficients.reduce((total, term, power) => total + term * amount ** power, 0);
  const samples = range(runs.length).filter((run) => runs[run].role === 'sample');
  const injected = samples.map((run) => batch.arrays(amounts.value)[run] / (runs[run].dilution ?? 1));
  const x = range(41).map((step) => (step / 40) * curve.range[1]);
  const series: Series[] = [
    { x, y: x.map(response), colour: 'ink', style: 'dashed', name: 'curve' },
    {
      x: points.map(({ amount }) => amount),
      y: points.map((point) => point.response),
      names: points.map(({ name }) => name),
      label: 'standards',
      style: 'points',
      colour: batch.compound,
    },
  ];
  if (samples.length > 0) {
    const names = samples.map((run) => runs[run].name);
    series.splice(1, 0, {
      x: injected,
      y: injected.map(response),
      names,
      label: 'samples',
      style: 'rings',
      colour: 'grey',
    });
  }
  return {
    type: 'plot',
    title: 'Calibration',
    x: { label: withUnit('amount as injected', unit) },
    y: { label: wire.internalStandard ? `area, corrected by ${wire.internalStandard}` : 'area' },
    series,
    caption: `${describeCurve(curve)}; r² ${curve.r2.toFixed(4)}.`,
  };
}

function standardsFold({ points, unit, detectionLimit = NaN, quantificationLimit = NaN }: WireAnalyte): Fold {
  return {
    type: 'fold',
    title: 'Its standards and limits',
    blocks: [
      {
        type: 'table',
        header: ['standard', withUnit('known', unit), withUnit('found', unit), 'off by', 'response'],
        rows: points.map((point) => [
          point.name,
          point.amount,
          point.found ?? NaN,
          formatDeviation(deviationOf(point)),
          point.response,
        ]),
        caption: `${withUnit('Limits', unit)}: ${formatAmount(detectionLimit)} for detection, ${formatAmount(quantificationLimit)} for quantification.`,
      },
    ],
  };
}

/** By group where the sheet has groups, else run by run. */
function sizesPlot(batch: Batch): Plot {
  const { runs, classes, arrays } = batch;
  const { analyte, areas } = batch.compounds[batch.compound];
  const amounts = analyte?.curve && analyte.amounts;
  const y = { label: amounts ? withUnit('amount', analyte.unit) : 'area', min: 0 };
  const grouped = classes.length > 1;
  const labels = grouped ? classes : [...new Set(runs.map((_, run) => batch.classOf(run).label))];
  const series = labels.map((label, place): Series => {
    const own = range(runs.length).filter((run) => batch.classOf(run).label === label);
    const pick = (id: number) => own.map((run) => arrays(id)[run]);
    return {
      x: own.map((run, at) => (grouped ? place + 0.4 * ((at + 0.5) / own.length - 0.5) : run)),
      y: pick(amounts ? amounts.value : areas),
      ...(amounts && !grouped && { lower: pick(amounts.low), upper: pick(amounts.high) }),
      ...(grouped && { names: own.map((run) => runs[run].name) }),
      style: 'points',
      colour: batch.classOf(own[0]).colour,
    };
  });
  const title = `Its ${amounts ? 'amount' : 'area'} in each ${grouped ? 'group' : 'run'}`;
  return {
    type: 'plot',
    title,
    x: { categories: grouped ? classes : runs.map(({ name }) => name) },
    y,
    series,
  };
}

/** What speaks for a merge: the parts of one compound have alike spectra, and their areas rise together or take turns. */
export function comparisonGrid(batch: Batch, other: number): Grid {
  const [x, y] = [batch.compound, other].map((at) => ({
    label: `area of ${batch.nameOf(at)}`,
    min: 0,
    areas: batch.arrays(batch.compounds[at].areas),
  }));
  const names = batch.runs.map(({ name }) => name);
  const series: Series[] = [{ x: x.areas, y: y.areas, names, style: 'points', colour: 'ink' }];
  return {
    type: 'grid',
    columns: 2,
    blocks: [
      { ...spectrumPlot(batch, other), title: 'Both spectra', height: HEIGHT },
      { type: 'plot', title: 'Their areas in each run', x, y, series, height: HEIGHT },
    ],
  };
}

export function compoundPlots(batch: Batch): Blocks {
  const { analyte, matches } = batch.compounds[batch.compound];
  const grouped = batch.classes.length > 1;
  const plots = [
    profilesPlot(batch),
    fitPlot(batch),
    spectrumPlot(batch),
    analyte && calibrationPlot(batch, analyte),
    grouped && sizesPlot(batch),
  ];
  const hits = matches.map(
    ({ name, score, retentionIndex }) =>
      `${name} (score ${score.toFixed(3)}${retentionIndex === undefined ? '' : `, index ${Math.round(retentionIndex)}`})`,
  );
  return [
    { type: 'grid', columns: 2, blocks: plots.map((plot) => plot && { height: HEIGHT, ...plot }) },
    !grouped && batch.runs.length > 1 && { ...sizesPlot(batch), height: HEIGHT },
    hits.length > 0 && { type: 'text', text: `In the library: ${hits.join('; ')}.` },
    analyte?.curve && standardsFold(analyte),
  ];
}
