import { columnOf, formatShape, rowOf } from '../../core/array.js';
import { isTimeAxis } from '../../core/axes.js';
import { isShaped } from '../../core/convert.js';
import { percent } from '../../core/describe.js';
import type { StopReason } from '../../core/iteration.js';
import { locate } from '../../core/layout.js';
import { argMax, norm, range, sum } from '../../core/vectors.js';
import { describeReason } from '../../core/verdict.js';
import { unitOf } from '../axes.js';
import { formatNumber, type Block, type Blocks, type Cell, type Facts } from '../kit/index.js';
import { verdictBlocks } from '../verdict.js';
import type { Assessment } from './rank-and-ambiguity.js';
import { areSpecies, channelShares, referenceTable } from './spectra.js';
import { componentCell, type Fit, type Part, type Subject } from './subject.js';

const LONGEST_SETTING = 400;

const ENDINGS: Record<StopReason, string> = {
  tolerance: 'converged',
  'exact-fit': 'exact fit',
  target: 'target reached',
  diverged: 'diverged',
  'max-iterations': 'not converged',
};

function facts(
  {
    spectra,
    lackOfFit,
    explainedVariance,
    iterations,
    converged,
    stopReason,
    qTrue,
    qRobust,
    qExpected,
  }: Fit,
  { estimate, consistency }: Assessment,
): Facts {
  // Enough digits to tell a close fit from a perfect one.
  const digits = Math.min(Math.max(Math.ceil(-Math.log10(Math.abs(1 - explainedVariance))) + 1, 3), 7);
  const all: [string, string | number | undefined, boolean?][] = [
    [spectra.shape[0] === 1 ? 'component' : 'components', spectra.shape[0]],
    ['estimated rank', estimate?.rank],
    ['lack of fit', percent(lackOfFit)],
    ['explained', `${formatNumber(100 * explainedVariance, digits)} %`],
    ['core consistency', consistency === undefined ? undefined : percent(consistency / 100)],
    ['Q', qTrue],
    ['robust Q', qRobust],
    ['Q / expected Q', qTrue !== undefined && qExpected ? formatNumber(qTrue / qExpected, 3) : undefined],
    [
      `${iterations === 1 ? 'iteration' : 'iterations'}, ${stopReason ? ENDINGS[stopReason] : ''}`,
      iterations,
      converged === false,
    ],
  ];
  return {
    type: 'facts',
    facts: all.flatMap(([label, value, alert]) => (value === undefined ? [] : { label, value, alert })),
  };
}

const observed = (values: Float64Array) =>
  values.includes(NaN) ? values.map((value) => value || 0) : values;

/** Where a profile is highest, on the axis of the run or detector that holds that point. */
function peakOf(profile: Float64Array, parts: readonly Part[], fallback: string): string {
  const { part, offset } = locate(
    parts.map(({ start, end }) => end - start),
    argMax(observed(profile)),
  );
  const { axis } = parts[part];
  if (!axis.values && axis.labels) return axis.labels[offset];
  const position = formatNumber(axis.values?.[offset] ?? offset, 5);
  return axis.values && axis.unit ? `${position} ${unitOf(axis)}` : `${axis.name ?? fallback} ${position}`;
}

function componentTable(subject: Subject): Block {
  const { fit, names, runs, detectors } = subject;
  const sizes = range(fit.spectra.shape[0]).map(
    (at) => norm(observed(rowOf(fit.spectra, at))) * norm(observed(columnOf(fit.concentrations, at))),
  );
  const shares = areSpecies(subject) ? channelShares(fit) : undefined;
  const columns: [string, false | undefined | ((component: number) => Cell)][] = [
    ['component', (at) => componentCell(subject, at)],
    [
      fit.explained ? 'explained' : 'share of the signal',
      (at) => percent(fit.explained?.[at] ?? sizes[at] / sum(sizes)),
    ],
    ['profile peaks at', !fit.maps && ((at) => peakOf(columnOf(fit.concentrations, at), runs, 'row'))],
    [
      shares ? 'best marker' : 'spectrum peaks at',
      (at) => peakOf(rowOf(shares ?? fit.spectra, at), detectors, 'channel'),
    ],
    [
      isTimeAxis(runs[0].axis) ? 'area' : 'sum',
      runs.length === 1 && !fit.explained && ((at) => fit.areas.data[at]),
    ],
    ['ambiguity', fit.ambiguity && ((at) => fit.ambiguity?.[at].figure.toFixed(3))],
  ];
  const shown = columns.flatMap(([title, cell]) => (cell ? { title, cell } : []));
  return {
    type: 'table',
    header: shown.map(({ title }) => title),
    rows: names.map((_, at) => shown.map(({ cell }) => cell(at))),
    caption:
      sizes.length > names.length
        ? `Only the first ${names.length} of ${sizes.length} components are shown.`
        : undefined,
  };
}

function describeSetting(value: unknown): string {
  const text =
    JSON.stringify(value, (_, entry: unknown) =>
      isShaped(entry) ? `array of ${formatShape(entry.shape as number[])}` : entry,
    ) ?? '';
  return text.length > LONGEST_SETTING ? `${text.slice(0, LONGEST_SETTING)}…` : text;
}

function settingsFold({ options, settings, inputs }: Fit): Block {
  const rows = Object.entries({ ...inputs, ...settings, ...options })
    .map(([name, value]) => [name, describeSetting(value)])
    .filter(([, text]) => text !== '' && text !== '{}');
  return {
    type: 'fold',
    title: 'Settings',
    blocks: [rows.length > 0 && { type: 'table', header: ['option', 'value'], rows }],
  };
}

export function summaryBlocks(subject: Subject, assessment: Assessment): Blocks {
  const { fit } = subject;
  return [
    ...verdictBlocks(fit.verdict),
    facts(fit, assessment),
    {
      type: 'list',
      title: 'Warnings',
      tone: 'warning',
      items: fit.warnings.filter((text) => !fit.verdict?.reasons.map(describeReason).includes(text)),
    },
    !fit.verdict &&
      fit.warnings.length === 0 && { type: 'text', tone: 'muted', text: 'The fit raised no warnings.' },
    { type: 'list', title: 'Decisions', items: [...(fit.decisions ?? []), ...(fit.notes ?? [])] },
    componentTable(subject),
    referenceTable(subject),
    settingsFold(fit),
  ];
}
