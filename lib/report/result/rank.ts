import { rowsOf } from '../../core/array.js';
import { percent, plural } from '../../core/describe.js';
import type { RankEstimate } from '../../explore/rank/estimate-rank.js';
import type { Block, Blocks, Mark, Plot } from '../kit/index.js';
import type { Assessment } from './rank-and-ambiguity.js';
import { counted } from './plots.js';
import { panels, type Subject } from './subject.js';

const CRITERIA: Record<keyof RankEstimate['votes'], string> = {
  threshold: 'singular values above the noise',
  local: 'the same, with parts of the data',
  gap: 'gap in the singular values',
  indicator: "Malinowski's indicator",
  fTest: "Malinowski's F-test",
  crossValidation: 'cross-validation',
  durbinWatsonOpa: 'Durbin-Watson on OPA',
  durbinWatsonSimplisma: 'Durbin-Watson on SIMPLISMA',
};

function byRank(title: string, values: readonly number[], used: number, marks: Mark[] = []): Plot {
  const y = values.slice(0, Math.max(2 * used, used + 10));
  return {
    type: 'plot',
    title,
    x: { label: 'number of components' },
    y: { log: y.every((value) => !(value <= 0)) },
    marks: [{ x: used + 0.5, colour: 'ink' }, ...marks],
    series: [{ x: counted(y), y, style: 'linked', colour: 'ink' }],
    height: 250,
  };
}

function estimateBlocks(
  { rank, reason, votes, curves, singularValues, warnings }: RankEstimate,
  used: number,
  source: string,
): Blocks {
  const rows = Object.entries(CRITERIA).flatMap(([key, name]) => {
    const vote = votes[key as keyof typeof CRITERIA];
    return vote === null ? [] : [[name, vote]];
  });
  const others = (
    ['indicator', 'fTest', 'crossValidation', 'durbinWatsonOpa', 'durbinWatsonSimplisma'] as const
  )
    .filter((key) => curves[key].length > 0)
    .map((key) => byRank(CRITERIA[key], curves[key], used));
  const verdict = rank === used ? ', as fitted' : `, and ${used} ${used === 1 ? 'was' : 'were'} fitted`;
  return [
    {
      type: 'text',
      text: `${source} suggest ${plural(rank, 'component')}${verdict}.`,
    },
    {
      type: 'text',
      tone: 'muted',
      text: [reason, ...warnings, 'The upright line follows the last fitted component.'].join(' '),
    },
    panels([
      byRank('Singular values', singularValues, used),
      byRank('The same over the noise limit', curves.threshold, used, [{ y: 1, label: 'noise' }]),
      { type: 'table', title: 'Votes', header: ['criterion', 'rank'], rows },
    ]),
    { type: 'fold', title: 'The other criteria', blocks: [panels(others)] },
  ];
}

/** What OPA or SIMPLISMA picked its components by. */
function selectionFold({ fit, names }: Subject): Block | undefined {
  const curves = fit.dissimilarities ?? fit.purities;
  if (!curves?.shape || !fit.selected) return undefined;
  const { selected } = fit;
  const plots = rowsOf(curves)
    .slice(0, names.length + 1)
    .map((y, step): Plot => ({
      type: 'plot',
      title: step < selected.length ? `Pick ${step + 1}` : 'After the last pick: noise, if nothing is left',
      x: { label: 'position' },
      y: { label: fit.purities ? 'purity' : 'dissimilarity' },
      marks: [{ x: selected[step] }],
      series: [{ y, colour: 'ink', style: 'thin' }],
      height: 180,
    }));
  return { type: 'fold', title: 'The curves behind each pick', blocks: [panels(plots)] };
}

/** The models that `chooseComponents` tried. */
function choiceTable({ fit }: Subject): Block | undefined {
  const rows = fit.evidence?.map((each) => [
    each.components,
    percent(each.lackOfFit),
    percent(each.coreConsistency / 100),
    each.splitHalf,
    each.maxima?.join(', '),
    each.supported
      ? 'supported'
      : each.degenerate
        ? 'degenerate'
        : each.significant
          ? 'not supported'
          : 'fits noise',
  ]);
  const header = [
    'components',
    'lack of fit',
    'core consistency',
    'split-half agreement',
    'maxima of each profile',
    'verdict',
  ];
  return rows && { type: 'table', title: 'The models that were tried', header, rows };
}

export function rankBlocks(subject: Subject, { estimate, failures }: Assessment): Blocks {
  const { singularValues, spectra, factors } = subject.fit;
  const [used] = spectra.shape;
  return [
    choiceTable(subject),
    ...failures.map((text): Block => ({ type: 'text', tone: 'muted', text })),
    ...(estimate
      ? estimateBlocks(estimate, used, factors ? 'The samples, stacked as one matrix,' : 'The data')
      : [singularValues && byRank('Singular values', singularValues, used)]),
    selectionFold(subject),
  ];
}
