import { modelToJson } from '../../calibration/index.js';
import { rowOf, rowsOf } from '../../core/array.js';
import { toNested } from '../../core/convert.js';
import { brief, plural } from '../../core/describe.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import {
  calibrationReport,
  figuresOf,
  predictionTable,
  responsesOf,
  validationOf,
  type CalibrationOutcome,
} from '../../report/calibration.js';
import { columns } from '../terminal.js';

const MAX_LISTED = 20;

export async function calibrationFiles(
  outcome: CalibrationOutcome,
  fitted: boolean,
): Promise<Record<string, string>> {
  const validation = fitted ? validationOf(outcome) : undefined;
  const responses = responsesOf(outcome);
  const files: Record<string, string> = {};
  if (fitted && outcome.model) files['model.json'] = modelToJson(outcome.model);
  if (validation) {
    const { known, predicted, folds, tried, curve } = validation;
    files['validation.csv'] = formatCsv(
      ['sample', 'fold', ...responses.flatMap((name) => [`${name} known`, `${name} predicted`])],
      rowsOf(known).map((row, at) => [
        known.axes?.[0].labels?.[at] ?? at + 1,
        folds[at] + 1,
        ...responses.flatMap((_, response) => [row[response], rowOf(predicted, at)[response]]),
      ]),
    );
    if (tried.length > 0) {
      files['validation-curve.csv'] = formatCsv(
        ['latent variables', ...responses],
        rowsOf(curve).map((row, at) => [tried[at], ...row]),
      );
    }
  }
  if (outcome.prediction) {
    const { header, rows } = predictionTable(outcome.prediction, outcome.known);
    files['predictions.csv'] = formatCsv(header, rows);
  }
  return { ...files, 'report.html': await calibrationReport(outcome) };
}

const shown = (cell: string | number) =>
  typeof cell === 'string' ? cell : Number.isNaN(cell) ? '-' : brief(cell);

export function summarise(outcome: CalibrationOutcome): { json: object; lines: string[] } {
  const { method, model, prediction } = outcome;
  const responses = responsesOf(outcome);
  const figures = figuresOf(outcome);
  const components = model?.kind === 'latent' ? model.components : undefined;
  const table = prediction && predictionTable(prediction, outcome.known);
  const nested = (name: 'values' | 'lower' | 'upper') => prediction && toNested(prediction[name]);
  return {
    json: {
      method,
      components,
      responses,
      ...Object.fromEntries(figures.map(({ key, values }) => [key, values])),
      samples: table?.rows.map(([name]) => name),
      values: nested('values'),
      lower: nested('lower'),
      upper: nested('upper'),
      outlier: prediction?.outlier,
    },
    lines: [
      components === undefined ? method : `${method}: ${plural(components, 'latent variable')}`,
      ...(figures.length > 0
        ? [
            '',
            ...columns([
              ['', ...responses],
              ...figures.map(({ label, values }) => [label, ...values.map(shown)]),
            ]),
          ]
        : []),
      ...(table
        ? ['', ...columns([table.header, ...table.rows.slice(0, MAX_LISTED).map((row) => row.map(shown))])]
        : []),
      ...(table && table.rows.length > MAX_LISTED ? [`and ${table.rows.length - MAX_LISTED} more`] : []),
    ],
  };
}
