import { percent } from '../../core/describe.js';
import { range } from '../../core/vectors.js';
import type { GroupComparison, Sample, TableComponents } from '../../workflows/quantify/result.js';
import { formatAmount, formatNumber } from '../browser/numbers.js';
import type { Blocks, Plot, Series } from '../kit/index.js';
import type { TableView } from './view.js';

const FALSE_DISCOVERIES = 0.05;
/** With more groups, their means are left to groups.csv and to each compound's plot. */
const MOST_MEANS = 6;
/** More points than this are named only on hovering. */
const MOST_TAGS = 30;

function anovaBlocks(view: TableView, { names, tests }: GroupComparison): Blocks {
  const differing = tests.filter(({ adjustedP = NaN }) => adjustedP <= FALSE_DISCOVERIES).length;
  const listed = names.length <= MOST_MEANS ? names : [];
  const rows = tests
    .toSorted((a, b) => (a.p ?? 2) - (b.p ?? 2))
    .map(({ compound, of, F = NaN, p = NaN, adjustedP = NaN, omegaSquared = NaN, groups }) => [
      view.link(compound),
      of,
      ...groups.slice(0, listed.length).map(({ mean = NaN, deviation }) => ({
        text: formatAmount(mean) + (deviation === undefined ? '' : ` ± ${formatNumber(deviation, 2)}`),
      })),
      formatAmount(F),
      formatNumber(p, 2),
      formatNumber(adjustedP, 2),
      Number.isNaN(omegaSquared) ? NaN : omegaSquared.toFixed(2),
      adjustedP <= FALSE_DISCOVERIES ? 'yes' : '',
    ]);
  return [
    {
      type: 'table',
      title: `${differing} of ${tests.length} compounds differ between the groups, at a false discovery rate of ${percent(FALSE_DISCOVERIES)}`,
      header: ['compound', 'compared', ...listed, 'F', 'p', 'adjusted p', 'effect, ω²', 'differs'],
      rows,
      caption: `One-way ANOVA${listed.length > 0 ? ", with each group's mean ± its standard deviation" : ''}. p is adjusted for the many tests by Benjamini and Hochberg's rule; ω² is the share of the variance that the groups explain.`,
    },
  ];
}

function pcaPlots(view: TableView, samples: readonly Sample[], pca: TableComponents): Plot[] {
  const { runs, compounds, scores, loadings, explained } = pca;
  const [x, y] = [0, 1].map((at) => ({ label: `PC ${at + 1} (${percent(explained[at] ?? 0)})` }));
  const points = (rows: number[][], names: string[]): Series => ({
    x: rows.map((row) => row[0]),
    y: rows.map((row) => row[1] ?? 0),
    names,
    style: 'points',
  });
  const classOf = ({ group }: Sample) => group ?? 'sample';
  const classes = [...new Set(samples.filter(({ role }) => role === 'sample').map(classOf))];
  const byClass = classes.map((label, colour) => {
    const own = range(runs.length).filter((at) => classOf(samples[runs[at]]) === label);
    return {
      ...points(
        own.map((at) => scores[at]),
        own.map((at) => view.runNames[runs[at]]),
      ),
      label,
      colour,
      tagged: runs.length <= MOST_TAGS,
    };
  });
  const named = (at: number) => view.result.compounds[compounds[at]].name !== undefined;
  const byName = [false, true].flatMap((wanted): Series[] => {
    const own = range(compounds.length).filter((at) => named(at) === wanted);
    const series = points(
      own.map((at) => loadings[at]),
      own.map((at) => view.nameOf(compounds[at])),
    );
    return own.length > 0
      ? [
          {
            ...series,
            label: wanted ? 'named' : 'unnamed',
            colour: wanted ? 'ink' : 'grey',
            tagged: wanted && own.length <= MOST_TAGS,
          },
        ]
      : [];
  });
  const frame = { type: 'plot' as const, x, y, marks: [{ x: 0 }, { y: 0 }] };
  return [
    {
      ...frame,
      title: 'PCA: the samples',
      series: byClass,
      caption: 'Each compound is centred and scaled to unit variance. Hover over a point for its name.',
    },
    {
      ...frame,
      title: 'PCA: the compounds',
      series: byName,
      caption: 'A compound lies towards the samples that hold much of it.',
    },
  ];
}

export function groupBlocks(view: TableView): Blocks {
  const { groups, pca, samples = [] } = view.result.quantities ?? {};
  return [
    ...(groups ? anovaBlocks(view, groups) : []),
    pca && { type: 'grid', columns: 2, blocks: pcaPlots(view, samples, pca) },
  ];
}
