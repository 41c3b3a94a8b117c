import type { StudyDefinition } from '../definition.js';
import type { StudyRow } from '../row.js';
import { listed, tally, where, type Paper } from './paper.js';

const LIFETIMES = [1, 3, 5, 10, 20];
const nameOf = (d: number) => `d = ${d}`;
const literal = (factors: number) => `random start ${factors} factors`;
const usual = (factors: number) => `our parafac ${factors} factors`;

const definition: StudyDefinition = {
  name: 'hindmarch',
  description: 'A reaction followed by HPLC-DAD, simulated after Hindmarch et al. (Analyst 1997).',
  replicates: 20,
  datasets: LIFETIMES.map((d) => ({
    name: nameOf(d),
    simulate: 'kinetics',
    options: { d },
    labels: ['reactant', 'intermediate', 'product'],
    matchBy: 'both',
    bands: [
      [400, 460],
      [640, 700],
    ],
  })),
  perturbations: [{}, { name: 'noise 1 %', noise: 0.01 }, { name: 'noise 5 %', noise: 0.05 }],
  methods: [3, 2].flatMap((components) => [
    {
      name: literal(components),
      method: 'parafac',
      // The paper stops at a change of 1e-6 in the sum of squares, which is half that in its root.
      options: {
        components,
        start: 'random',
        starts: 1,
        compression: false,
        acceleration: false,
        tolerance: 5e-7,
      },
    },
    { name: usual(components), method: 'parafac', options: { components } },
  ]),
  metrics: [
    ...['apexError', 'maxima', 'spectra', 'concentrations', 'lackOfFit', 'iterations'],
    ...['sumOfSquares', 'sizeRatio', 'rmsepAmounts', 'rmsepElution', 'rmsepSpectra'],
    ...['firstBand', 'secondBand', 'bandRatio'],
  ],
};

function findings(rows: StudyRow[]) {
  const of = (method: string, dataset: string | string[], perturbation = 'unperturbed') =>
    where(rows, { method, dataset, perturbation });
  const misplaced = ({ components }: StudyRow) => components[1]?.values.apexError > 0;
  const twoPeaked = ({ values }: StudyRow) => values.maxima > 1;
  const mostly = (own: StudyRow[], test: (row: StudyRow) => boolean) =>
    2 * own.filter(test).length > own.length;
  const counts = (method: string, lifetimes: number[], test: (row: StudyRow) => boolean) =>
    listed(lifetimes.map(nameOf), (dataset) => `in ${tally(of(method, dataset), test)}`);
  const placing = (lifetimes: number[]) =>
    `Misplaced: ${counts(literal(3), lifetimes, misplaced)}; with our defaults in ${tally(of(usual(3), lifetimes.map(nameOf)), misplaced)}.`;
  return [
    {
      claim: 'PARAFAC from a random start misplaces the intermediate at d = 1 and 3.',
      holds: [1, 3].every((d) => mostly(of(literal(3), nameOf(d)), misplaced)),
      measured: placing([1, 3]),
    },
    {
      claim: 'It places the intermediate at d = 5, 10 and 20.',
      holds: [5, 10, 20].every((d) =>
        mostly(of(literal(3), nameOf(d)), (row) => !row.error && !misplaced(row)),
      ),
      measured: placing([5, 10, 20]),
    },
    {
      claim: 'Two factors give a two-peaked profile at d = 20.',
      holds: mostly(of(literal(2), nameOf(20)), twoPeaked),
      measured: `Two-peaked: ${counts(literal(2), LIFETIMES, twoPeaked)}.`,
    },
  ];
}

export const hindmarch: Paper = { definition, findings };
