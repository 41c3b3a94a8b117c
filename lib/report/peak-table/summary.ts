import { percent, plural } from '../../core/describe.js';
import { argMax, range } from '../../core/vectors.js';
import { describeReason } from '../../core/verdict.js';
import type { Compound } from '../../workflows/peaks/result.js';
import type { Analyte, Quantities } from '../../workflows/quantify/result.js';
import { extentOf, formatAmount } from '../browser/numbers.js';
import type { Blocks, Cell, Table } from '../kit/index.js';
import { verdictBlocks } from '../verdict.js';
import { deviationOf, describeCurve, formatDeviation } from './curve-words.js';
import type { TableView } from './view.js';

/** Where nothing has a name, so many of the largest compounds are listed. */
const LARGEST = 8;

function verdictCell({ verdict }: Compound): Cell {
  if (!verdict) return undefined;
  const codes = [...new Set(verdict.reasons.map(({ code }) => code.replaceAll('-', ' ')))].join(', ');
  return { text: codes ? `${verdict.level}: ${codes}` : verdict.level, level: verdict.level };
}

function analyteRow(view: TableView, { samples, internalStandard }: Quantities, analyte: Analyte): Cell[] {
  const { name, compound, curve, points, amounts, unit = '' } = analyte;
  if (compound === undefined) return [name, '', '', '', '', '', '', { text: 'not found', alert: true }];
  const withUnit = (...values: number[]) =>
    values.every(Number.isFinite)
      ? `${[...new Set(values.map(formatAmount))].join(' to ')} ${unit}`.trim()
      : '–';
  const own = amounts.filter((_, run) => samples[run].role === 'sample');
  const detected = own.flatMap(({ value, mark }) =>
    value === undefined || mark === 'below-detection' ? [] : value,
  );
  const found =
    detected.length > 0
      ? {
          text:
            withUnit(...extentOf(detected)) +
            (detected.length < own.length ? ` in ${detected.length} of ${own.length}` : ''),
        }
      : 'not detected';
  const deviations = points.map(deviationOf).filter(Number.isFinite);
  return [
    view.link(compound),
    view.time(view.result.compounds[compound].retentionTime),
    curve && own.length > 0 ? found : '',
    curve ? describeCurve(curve) : compound === internalStandard?.compound ? 'internal standard' : 'none',
    curve?.r2.toFixed(4),
    formatDeviation(deviations[argMax(deviations.map(Math.abs))] ?? NaN),
    { text: withUnit(analyte.quantificationLimit ?? NaN) },
    verdictCell(view.result.compounds[compound]),
  ];
}

function compoundTable(view: TableView, title: string, listed: readonly number[], caption?: string): Table {
  const { compounds, runs } = view.result;
  const indexed = listed.some((at) => compounds[at].retentionIndex !== undefined);
  const matched = listed.some((at) => compounds[at].matches?.length);
  return {
    type: 'table',
    title,
    caption,
    header: [
      'compound',
      view.timeTitle('time'),
      ...(indexed ? ['index'] : []),
      'seen in',
      'top area',
      ...(matched ? ['best match', 'score'] : []),
      'verdict',
    ],
    rows: listed.map((at) => {
      const { retentionTime, retentionTimes, retentionIndex = NaN, areas, matches } = compounds[at];
      return [
        view.link(at),
        view.time(retentionTime),
        ...(indexed ? [Math.round(retentionIndex)] : []),
        `${retentionTimes.filter(Number.isFinite).length} of ${plural(runs.length, 'run')}`,
        formatAmount(extentOf(areas)[1]),
        ...(matched ? [matches?.[0]?.name, matches?.[0]?.score.toFixed(3)] : []),
        verdictCell(compounds[at]),
      ];
    }),
  };
}

function namedTables(view: TableView): Blocks {
  const { compounds, quantities } = view.result;
  const all = range(compounds.length);
  const analytes = quantities?.analytes ?? [];
  const known = (at: number) => compounds[at].name !== undefined || Boolean(compounds[at].matches?.length);
  const others = all.filter((at) => known(at) && !analytes.some(({ compound }) => compound === at));
  if (analytes.length + others.length === 0) {
    const sizes = compounds.map(({ areas }) => extentOf(areas)[1]);
    const largest = all
      .sort((a, b) => sizes[b] - sizes[a])
      .slice(0, LARGEST)
      .sort((a, b) => a - b);
    const advice =
      'No compound has a name yet. Give a sample sheet with standards or a library, or name them under Compounds.';
    return [
      largest.length > 0 &&
        compoundTable(
          view,
          largest.length < compounds.length ? 'The largest compounds' : 'Compounds',
          largest,
          advice,
        ),
    ];
  }
  return [
    quantities &&
      analytes.length > 0 && {
        type: 'table',
        title: 'Compounds of the sample sheet',
        header: [
          'compound',
          view.timeTitle('time'),
          'in the samples',
          'calibration',
          'r²',
          'worst standard',
          'LOQ',
          'verdict',
        ],
        rows: analytes.map((analyte) => analyteRow(view, quantities, analyte)),
        caption:
          "Amounts are in the sheet's units. The worst standard is the one that the curve misses most; LOQ is the limit of quantification.",
      },
    others.length > 0 &&
      compoundTable(
        view,
        `${analytes.length > 0 ? 'Other compounds' : 'Compounds'} with a name or a match in the library`,
        others,
      ),
  ];
}

export function summaryBlocks(view: TableView): Blocks {
  const { verdict, warnings, compounds, intervals, runs, quantities, lackOfFit } = view.result;
  const said = verdict?.reasons.map(describeReason) ?? [];
  const withRole = (wanted: string) => quantities?.samples.filter(({ role }) => role === wanted).length ?? 0;
  const withLevel = (level: string) =>
    compounds.filter((compound) => compound.verdict?.level === level).length;
  const counts = [
    { label: 'samples', value: withRole('sample') },
    { label: 'standards', value: withRole('standard') },
    {
      label: quantities?.blanks.length === 1 ? 'blank subtracted' : 'blanks subtracted',
      value: quantities?.blanks.length ?? 0,
    },
    { label: runs.length === 1 ? 'run' : 'runs', value: quantities ? 0 : runs.length },
    { label: 'compounds', value: String(compounds.length) },
    { label: 'of them doubtful', value: withLevel('doubtful') },
    { label: 'of them unsound', value: withLevel('unsound'), alert: true },
    {
      label: 'failed intervals',
      value: intervals.filter(({ status }) => status === 'failed').length,
      alert: true,
    },
    { label: 'lack of fit, noise included', value: percent(lackOfFit) },
  ];
  return [
    ...verdictBlocks(verdict),
    { type: 'list', items: warnings.filter((warning) => !said.includes(warning)), tone: 'warning' },
    ...namedTables(view),
    { type: 'facts', facts: counts.filter(({ value }) => value !== 0) },
  ];
}
