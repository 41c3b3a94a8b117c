import { plural } from '../../core/describe.js';
import { formatNumber, type Block, type Blocks, type Page, type Plot } from '../../report/kit/index.js';
import { namesOf } from '../definition.js';
import { groupBy, groupOf } from '../row.js';
import { describeLoss, type BaselineCheck } from './baseline.js';
import type { MetricInfo, StudyResult } from './result.js';
import type { Estimate, StudyComparison, StudySummary } from './summary.js';

/** Longer lists are in the tables beside the page. */
const MOST_LISTED = 200;
const TIME = { name: 'time', meaning: 'time of the fit, in reference kernels', loss: true };

function spell({ mean, lower, upper }: Omit<Estimate, 'n'>): string {
  return Number.isNaN(lower)
    ? formatNumber(mean)
    : `${formatNumber(mean)} (${formatNumber(lower)} to ${formatNumber(upper)})`;
}

function plotOf(entries: StudySummary[], along: 'dataset' | 'perturbation', methods: string[]): Plot {
  const categories = [...new Set(entries.map((entry) => entry[along]))];
  const { dataset, perturbation, metric } = entries[0];
  return {
    type: 'plot',
    title: along === 'dataset' ? `Perturbation: ${perturbation}` : dataset,
    x: { categories },
    y: { label: metric, log: metric === 'time' },
    series: groupBy(entries, ({ method }) => [method]).map((own) => {
      const at = (field: keyof Estimate) =>
        categories.map((category) => own.find((entry) => entry[along] === category)?.[field] ?? NaN);
      const { method } = own[0];
      const interval = metric === 'time' ? {} : { lower: at('lower'), upper: at('upper') };
      const style = along === 'dataset' && metric !== 'time' ? 'bars' : 'linked';
      return { label: method, colour: methods.indexOf(method), style, y: at('mean'), ...interval };
    }),
  };
}

/** One condition's methods, each set against the best of them on the same data. */
function tableOf(entries: StudySummary[], pairs: StudyComparison[] | undefined, methods: string[]): Block {
  const best = entries.reduce((least, entry) => (entry.mean < least.mean ? entry : least));
  const against = ({ method }: StudySummary) => {
    if (!pairs) return [];
    const pair = pairs.find((one) =>
      [method, best.method].every((name) => [one.method, one.versus].includes(name)),
    );
    if (method === best.method || !pair) return [method === best.method ? 'lowest' : null, null];
    const { mean, lower, upper, better, worse, n } = pair;
    const own =
      pair.method === method ? { mean, lower, upper } : { mean: -mean, lower: -upper, upper: -lower };
    return [{ text: spell(own), alert: own.lower > 0 }, `${pair.method === method ? worse : better} of ${n}`];
  };
  return {
    type: 'table',
    title: `${best.dataset}, ${best.perturbation}`,
    header: [
      'method',
      'mean (95 % interval)',
      'median',
      'max',
      'failed',
      ...(pairs ? ['above the lowest, paired', 'higher in'] : []),
    ],
    rows: entries.map((entry) => [
      { text: entry.method, colour: methods.indexOf(entry.method) },
      spell(entry),
      entry.median,
      entry.max,
      entry.failed,
      ...against(entry),
    ]),
  };
}

function metricBlocks(
  { definition, summary, comparisons }: StudyResult,
  { name, meaning, loss }: typeof TIME,
): Blocks {
  const entries = summary.filter(({ metric, n }) => metric === name && n > 0);
  if (entries.length === 0) return [];
  const methods = namesOf(definition.methods);
  const along = definition.perturbations.length > 1 ? 'perturbation' : 'dataset';
  const plots = groupBy(entries, (entry) => [along === 'dataset' ? entry.perturbation : entry.dataset]);
  const ofMetric = comparisons.filter(({ metric }) => metric === name);
  const tables = groupBy(entries, ({ dataset, perturbation }) => [dataset, perturbation])
    .slice(0, MOST_LISTED)
    .map((condition) => {
      const { dataset, perturbation } = condition[0];
      const pairs = ofMetric.filter((pair) => pair.dataset === dataset && pair.perturbation === perturbation);
      return tableOf(condition, loss ? pairs : undefined, methods);
    });
  const drawn = plots.slice(0, MOST_LISTED).map((own) => plotOf(own, along, methods));
  return [
    { type: 'text', tone: 'muted', text: `The ${meaning}.${loss ? ' Lower is better.' : ''}` },
    drawn.length > 1 ? { type: 'grid', columns: 2, blocks: drawn } : drawn[0],
    { type: 'fold', title: 'Intervals and paired comparisons', open: tables.length === 1, blocks: tables },
  ];
}

function baselineBlocks({ losses, compared, notes, tolerances }: BaselineCheck): Blocks {
  return [
    { type: 'text', text: `${plural(compared, 'cell')} compared, under ${JSON.stringify(tolerances)}.` },
    { type: 'list', title: 'Losses', tone: 'warning', items: losses.slice(0, MOST_LISTED).map(describeLoss) },
    { type: 'list', items: notes },
  ];
}

export function pageOf(result: StudyResult, metrics: MetricInfo[]): Page {
  const { definition, rows, failed, findings, baseline } = result;
  const failures = groupBy(
    rows.filter(({ error }) => error !== undefined),
    (row) => [...groupOf(row), row.error],
  ).map((same) => `${groupOf(same[0]).join(' / ')}, ${plural(same.length, 'replicate')}: ${same[0].error}`);
  const facts = [
    { label: 'cells', value: String(rows.length) },
    { label: 'replicates', value: String(definition.replicates) },
    { label: 'failed', value: String(failed), alert: failed > 0 },
    ...(baseline
      ? [{ label: 'losses against the baseline', value: baseline.losses.length, alert: !baseline.passed }]
      : []),
  ];
  const entries = [...definition.datasets, ...definition.perturbations, ...definition.methods];
  return {
    title: `Study: ${definition.name}`,
    subtitle: definition.description,
    sections: [
      {
        title: 'Overview',
        blocks: [
          { type: 'facts', facts },
          findings.length > 0 && {
            type: 'table',
            header: ['the paper', 'here', 'measured'],
            rows: findings.map(({ claim, holds, measured }) => [
              claim,
              { text: holds ? 'holds' : 'differs', alert: !holds },
              measured,
            ]),
            caption: "Our data are simulated after the paper's design; they are not its measurements.",
          },
          { type: 'list', title: 'Failed cells', tone: 'warning', items: failures.slice(0, MOST_LISTED) },
        ],
      },
      { title: 'Baseline', blocks: baseline ? baselineBlocks(baseline) : [] },
      ...[...metrics, TIME].map((metric) => ({ title: metric.name, blocks: metricBlocks(result, metric) })),
      {
        title: 'Definition',
        blocks: [
          {
            type: 'table',
            header: ['name', 'settings'],
            rows: entries.map(({ name, ...settings }) => [
              name,
              JSON.stringify(settings).replaceAll(',"', ', "').slice(0, 600),
            ]),
            caption: `Seed ${definition.seed}.`,
          },
        ],
      },
    ],
  };
}
