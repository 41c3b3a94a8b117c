import type { CalibrationModel, LineModel, Prediction, Validation } from '../calibration/index.js';
import { columnOf, rowOf, rowsOf, type NdArray } from '../core/array.js';
import { maxOf, mean, minOf, range } from '../core/vectors.js';
import { spectraPlot } from './axes.js';
import { renderPage, type Blocks, type Plot, type Series } from './kit/index.js';
import { verdictBlocks } from './verdict.js';

const MAX_ROWS = 500;
const MAX_PLOTTED = 24;

type Predicted = Omit<Prediction, 'iterations' | 'converged'>;

export interface CalibrationOutcome {
  method: string;
  model?: CalibrationModel;
  prediction?: Predicted;
  /** Of the predicted samples: samples x responses, with NaN where unknown. */
  known?: NdArray;
  /** For a calibration line: the standards' areas and amounts. */
  standards?: { areas: NdArray; amounts: NdArray };
  confidence: number;
}

export function validationOf({ model }: CalibrationOutcome): Validation | undefined {
  return model && 'validation' in model ? model.validation : undefined;
}

export function responsesOf({ model, prediction }: CalibrationOutcome): string[] {
  return model?.responses ?? prediction?.values.axes?.[1].labels ?? [];
}

const namesOf = ({ shape, axes }: NdArray) =>
  axes?.[0].labels ?? range(shape[0]).map((at) => `sample ${at + 1}`);

/** The figures that there are, each with a value for every response. */
export function figuresOf(outcome: CalibrationOutcome): { key: string; label: string; values: number[] }[] {
  const { model, prediction, known } = outcome;
  const validation = validationOf(outcome);
  const merit: Partial<Record<string, number[]>> | undefined =
    model && 'merit' in model ? { ...model.merit } : undefined;
  const errors =
    known &&
    prediction &&
    range(known.shape[1]).map((response) => {
      const values = columnOf(prediction.values, response);
      const misses = columnOf(known, response)
        .map((value, at) => values[at] - value)
        .filter(Number.isFinite);
      return Math.sqrt(mean(misses.map((miss) => miss ** 2)));
    });
  const figures: [string, string, number[] | undefined][] = [
    ['validationError', 'RMSE of cross-validation', validation?.rmse],
    ['q2', 'Q²', validation?.q2],
    ['predictionError', 'RMSE of prediction', errors],
    ['r2', 'R²', model?.kind === 'line' ? model.lines.map(({ r2 }) => r2) : undefined],
    ['sensitivity', 'sensitivity', merit?.sensitivity],
    ['selectivity', 'selectivity', merit?.selectivity],
    ['detectionLimit', 'detection limit', merit?.detectionLimit],
    ['quantitationLimit', 'quantitation limit', merit?.quantitationLimit],
  ];
  return figures.flatMap(([key, label, values]) =>
    values?.some(Number.isFinite) ? [{ key, label, values }] : [],
  );
}

export function predictionTable(prediction: Predicted, known?: NdArray) {
  const { values, lower, upper, leverage, residual, flags, interferents } = prediction;
  const responses = values.axes?.[1].labels ?? [];
  const parts = Object.entries({
    '': values,
    ' lower': lower,
    ' upper': upper,
    ...(known && { ' known': known }),
  });
  return {
    header: [
      'sample',
      ...responses.flatMap((name) => parts.map(([suffix]) => name + suffix)),
      ...(interferents ? ['interferents'] : []),
      'leverage',
      'residual',
      'flag',
    ],
    rows: namesOf(values).map((name, at) => [
      name,
      ...responses.flatMap((_, response) => parts.map(([, part]) => rowOf(part, at)[response])),
      ...(interferents ? [interferents[at]] : []),
      leverage[at],
      residual[at],
      (['leverage', 'residual'] as const).filter((test) => flags[test][at]).join(' and '),
    ]),
  };
}

function agreementPlot(outcome: CalibrationOutcome, name: string, response: number): Plot | undefined {
  const { prediction, known } = outcome;
  const validation = validationOf(outcome);
  const pick = (matrix: NdArray) => columnOf(matrix, response);
  const series: Series[] = [];
  if (validation) {
    const [x, y] = [pick(validation.known), pick(validation.predicted)];
    series.push({
      label: 'cross-validated',
      style: 'rings',
      colour: 0,
      x,
      y,
      names: namesOf(validation.known),
    });
  }
  if (prediction && known) {
    const rows = range(known.shape[0]).filter((at) => Number.isFinite(rowOf(known, at)[response]));
    const [x, y, lower, upper] = [known, prediction.values, prediction.lower, prediction.upper].map(
      (matrix) => rows.map((at) => rowOf(matrix, at)[response]),
    );
    const names = namesOf(prediction.values);
    series.push({
      label: 'predicted',
      style: 'points',
      colour: 1,
      x,
      y,
      lower,
      upper,
      names: rows.map((at) => names[at]),
    });
  }
  const all = series.flatMap(({ x = [] }) => Array.from(x));
  if (all.length === 0) return undefined;
  const ends = [minOf(all), maxOf(all)];
  const identity: Series = { style: 'dashed', colour: 'grey', x: ends, y: ends };
  return {
    type: 'plot',
    title: name,
    x: { label: 'known' },
    y: { label: 'predicted' },
    series: [identity, ...series],
  };
}

function curvePlot({ tried, curve }: Validation, name: string, response: number, components?: number): Plot {
  const y = columnOf(curve, response);
  return {
    type: 'plot',
    title: name,
    x: { label: 'latent variables' },
    y: { label: 'RMSE of cross-validation', log: minOf(y) > 0 && maxOf(y) > 30 * minOf(y) },
    series: [{ style: 'linked', colour: 0, x: tried, y }],
    marks: [{ x: components, label: 'in use' }],
  };
}

function linePlots(
  { lines, responses }: LineModel,
  { areas, amounts }: { areas: NdArray; amounts: NdArray },
): Plot[] {
  return lines.map(({ component, slope, intercept, curvature = 0, range: [, highest] }, analyte) => {
    const along = curvature ? range(33).map((step) => (highest * step) / 32) : [0, highest];
    const runs = range(amounts.shape[0]).filter((run) => Number.isFinite(rowOf(amounts, run)[analyte]));
    const [x, y] = [
      runs.map((run) => rowOf(amounts, run)[analyte]),
      runs.map((run) => rowOf(areas, run)[component]),
    ];
    return {
      type: 'plot',
      title: `${responses[analyte]} (component ${component + 1})`,
      x: { label: 'amount' },
      y: { label: 'area' },
      series: [
        { colour: 'grey', x: along, y: along.map((at) => intercept + (slope + curvature * at) * at) },
        { style: 'points', colour: component, x, y, names: runs.map((run) => namesOf(areas)[run]) },
      ],
    };
  });
}

function predictionBlocks({ prediction, known, confidence }: CalibrationOutcome): Blocks {
  if (!prediction) return [];
  const { header, rows } = predictionTable(prediction, known);
  const group = (flagged: boolean): Series => {
    const members = range(rows.length).filter((at) => prediction.outlier[at] === flagged);
    return {
      label: flagged ? 'flagged' : 'like the standards',
      style: 'points',
      colour: flagged ? 'alert' : 0,
      x: members.map((at) => prediction.leverage[at]),
      y: members.map((at) => prediction.residual[at]),
      names: members.map((at) => String(rows[at][0])),
    };
  };
  const meaning = prediction.feasible
    ? 'The data allow any amount from lower to upper; the estimate rests on an assumption about the background.'
    : `Lower and upper bound a ${Number((100 * confidence).toPrecision(6))} % prediction interval.`;
  return [
    maxOf(prediction.leverage) > 0 &&
      rows.length > 1 && {
        type: 'plot',
        title: 'How far each sample lies from the standards',
        x: { label: 'leverage' },
        y: { label: 'residual' },
        series: [group(false), group(true)].filter(({ y }) => y.length > 0),
      },
    {
      type: 'table',
      header,
      rows: rows
        .slice(0, MAX_ROWS)
        .map((row) => [...row.slice(0, -1), { text: String(row.at(-1)), alert: true }]),
      caption:
        meaning +
        (rows.length > MAX_ROWS ? ` These are the first ${MAX_ROWS} of ${rows.length} samples.` : ''),
    },
  ];
}

function modelBlocks({ model, standards }: CalibrationOutcome): Blocks {
  if (model?.kind === 'line')
    return standards ? [{ type: 'grid', columns: 2, blocks: linePlots(model, standards) }] : [];
  if (model?.sampleShape.length !== 1 || model.kind === 'bilinear') return [];
  const y = { label: model.kind === 'latent' ? 'coefficient' : 'signal of one unit' };
  const [title, profiles] =
    model.kind === 'latent' ? ['Regression coefficients', model.coefficients] : ['Spectra', model.spectra];
  return [
    profiles &&
      rowsOf(profiles).length <= MAX_PLOTTED && {
        ...spectraPlot(profiles, { title, labels: profiles.axes?.[0].labels ?? model.responses }),
        y,
      },
  ];
}

/** One offline page: the figures, predicted against known values, the validation curve and each sample's result. */
export function calibrationReport(outcome: CalibrationOutcome): Promise<string> {
  const { method, model, prediction } = outcome;
  const [validation, responses, figures] = [validationOf(outcome), responsesOf(outcome), figuresOf(outcome)];
  const components = model?.kind === 'latent' ? model.components : undefined;
  const grid = (plot: (name: string, response: number) => Plot | undefined): Blocks => {
    const blocks = responses.slice(0, MAX_PLOTTED).map(plot).filter(Boolean);
    return blocks.length > 1 ? [{ type: 'grid', columns: 2, blocks }] : blocks;
  };
  const flagged = prediction?.outlier.filter(Boolean).length;
  const facts = Object.entries({
    method,
    'latent variables': components,
    standards: validation?.folds.length,
    folds: validation && maxOf(validation.folds) + 1,
    samples: prediction?.outlier.length,
    flagged,
  }).flatMap(([label, value]) =>
    value === undefined ? [] : [{ label, value, alert: label === 'flagged' && value !== 0 }],
  );
  return renderPage({
    title: 'Calibration',
    subtitle: responses.join(', '),
    sections: [
      {
        title: 'Summary',
        blocks: [
          ...verdictBlocks(prediction?.verdict ?? model?.verdict),
          { type: 'facts', facts },
          {
            type: 'list',
            tone: 'warning',
            items: [...(model?.warnings ?? []), ...(prediction?.warnings ?? [])],
          },
          figures.length > 0 && {
            type: 'table',
            header: ['', ...responses],
            rows: figures.map(({ label, values }) => [label, ...values]),
          },
        ],
      },
      {
        title: 'Predicted against known',
        blocks: grid((name, response) => agreementPlot(outcome, name, response)),
      },
      {
        title: 'Validation curve',
        blocks: validation?.tried.length
          ? grid((name, response) => curvePlot(validation, name, response, components))
          : [],
      },
      { title: 'Model', blocks: modelBlocks(outcome) },
      { title: 'Samples', blocks: predictionBlocks(outcome) },
    ],
  });
}
