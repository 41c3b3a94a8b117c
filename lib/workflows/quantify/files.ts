import { range } from '../../core/vectors.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import type { PeaksResult } from '../peaks/result.js';
import type { Analyte, Quantities } from './result.js';
import { sameName } from './sheet/sheet.js';

type Files = Record<string, string>;

const nameOfRow = ({ compounds }: PeaksResult, row: number) => compounds[row].name ?? `component ${row + 1}`;
const cells = (...values: (number | undefined)[]) => values.map((value) => value ?? NaN);

/** The compounds that have amounts, each under the name that a correction gave it. An internal standard has none. */
export function reportedAnalytes(table: PeaksResult, { analytes, internalStandard }: Quantities): Analyte[] {
  return analytes
    .filter(({ name }) => !sameName(name, internalStandard?.name))
    .map((analyte) => {
      const own = analyte.compound === undefined ? analyte.name : nameOfRow(table, analyte.compound);
      return sameName(own, analyte.name) ? analyte : { ...analyte, name: own };
    });
}

function amountFiles(table: PeaksResult, quantities: Quantities, order: readonly string[]): Files {
  const { samples } = quantities;
  const analytes = reportedAnalytes(table, quantities);
  const runs = new Map(samples.map(({ name }, run) => [name, run]));
  // The blanks that were subtracted are the zero of every scale.
  const lines = order.map((name) => {
    const run = runs.get(name) ?? -1;
    const amounts = analytes.map(({ amounts, curve }) =>
      run >= 0
        ? amounts[run]
        : { value: curve && 0, interval: undefined, mark: 'subtracted', known: undefined },
    );
    return { sample: samples[run] ?? { name, role: 'blank', dilution: 1 }, run, amounts };
  });
  return {
    'amounts.csv': formatCsv(
      ['name', ...analytes.map(({ name }) => name)],
      lines.map(({ sample, amounts }) => [sample.name, ...cells(...amounts.map(({ value }) => value))]),
    ),
    'amounts-detail.csv': formatCsv(
      [
        'name',
        'role',
        'group',
        'dilution',
        'compound',
        'amount',
        'unit',
        'lower',
        'upper',
        'mark',
        'known',
        'area',
      ],
      lines.flatMap(({ sample: { name, role, group = '', dilution }, run, amounts }) =>
        amounts.map(({ value, interval, mark = '', known }, at) => {
          const { name: compoundName, unit = '', compound } = analytes[at];
          const area = compound === undefined ? NaN : table.compounds[compound].areas[run];
          return [
            name,
            role,
            group,
            dilution,
            compoundName,
            value ?? NaN,
            unit,
            ...cells(interval?.[0], interval?.[1]),
            mark,
            ...cells(known, area),
          ];
        }),
      ),
    ),
    'calibration.csv': formatCsv(
      [
        'compound',
        'unit',
        'component',
        'retention time',
        'curve',
        'weights',
        'standards',
        'intercept',
        'slope',
        'curvature',
        'r2',
        'lowest',
        'highest',
        'detection limit',
        'quantification limit',
      ],
      analytes.map(({ name, unit = '', compound, points, curve, detectionLimit, quantificationLimit }) => [
        name,
        unit,
        ...(compound === undefined ? [NaN, NaN] : [compound + 1, table.compounds[compound].retentionTime]),
        curve?.kind ?? '',
        curve?.weights ?? '',
        points.length,
        ...cells(
          ...range(3).map((term) => curve?.coefficients[term]),
          curve?.r2,
          curve?.range[0],
          curve?.range[1],
        ),
        ...cells(detectionLimit, quantificationLimit),
      ]),
    ),
  };
}

function groupFiles(table: PeaksResult, { groups }: Quantities): Files {
  if (!groups) return {};
  const figures = groups.names.flatMap((name) => [`n ${name}`, `mean ${name}`, `sd ${name}`]);
  return {
    'groups.csv': formatCsv(
      [
        'compound',
        'F',
        'p',
        'adjusted p',
        'eta squared',
        'omega squared',
        'df between',
        'df within',
        'of',
        'retention time',
        ...figures,
      ],
      groups.tests.map(
        ({ compound, F, p, adjustedP, etaSquared, omegaSquared, degrees, of, groups: each }) => [
          nameOfRow(table, compound),
          ...cells(F ?? (p === 0 ? Infinity : NaN), p, adjustedP, etaSquared, omegaSquared, ...degrees),
          of,
          table.compounds[compound].retentionTime,
          ...each.flatMap(({ count, mean, deviation }) => cells(count, mean, deviation)),
        ],
      ),
    ),
  };
}

function componentFiles(table: PeaksResult, { pca, samples }: Quantities): Files {
  if (!pca) return {};
  const titles = pca.explained.map((share, at) => `PC${at + 1} (${(100 * share).toFixed(1)} %)`);
  return {
    'pca-scores.csv': formatCsv(
      ['name', 'group', ...titles],
      pca.runs.map((run, at) => [samples[run].name, samples[run].group ?? '', ...pca.scores[at]]),
    ),
    'pca-loadings.csv': formatCsv(
      ['compound', ...titles],
      pca.compounds.map((row, at) => [nameOfRow(table, row), ...pca.loadings[at]]),
    ),
  };
}

/** The tables that a sheet and a run of alkanes add. `order` has the names of the sheet's lines, blanks included. */
export function quantityFiles(table: PeaksResult, order: readonly string[]): Files {
  const { quantities, ladder } = table;
  return {
    ...(quantities && {
      ...amountFiles(table, quantities, order),
      ...groupFiles(table, quantities),
      ...componentFiles(table, quantities),
    }),
    ...(ladder && {
      'alkanes.csv': formatCsv(
        ['carbons', 'retention time', 'retention index'],
        ladder.alkanes.map(({ carbons, time }) => [carbons, time, 100 * carbons]),
      ),
    }),
  };
}
