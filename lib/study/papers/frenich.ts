import type { StudyDefinition } from '../definition.js';
import { formatFigure } from '../format-figure.js';
import type { StudyRow } from '../row.js';
import { listed, meanOf, oneRandomStart, tally, where, type Paper } from './paper.js';
import { ARRANGEMENTS, REGIONS } from './pesticides.js';

const RESOLVED = 0.09;
const LITERAL = ['OPA', 'PMF', 'ALS'];
const OTHERS = ['PMF with presence', 'our mcrAls', 'our resolve'];

const nameOf = (region: number, arrangement: string) => `region ${region + 1} ${arrangement}`;

/** The paper's loop: from OPA's spectra, by plain steps, until the fit changes by less than 0.1 %. */
const loop = { start: 'opa-spectra', acceleration: false, tolerance: 0.001 };

const als = (name: string, unimodalMethod: string): StudyDefinition['methods'][number] => ({
  name,
  method: 'mcrAls',
  options: {
    ...loop,
    constraints: {
      concentrations: { nonNegativeMethod: 'clip', unimodal: true, unimodalMethod },
      spectra: { nonNegativeMethod: 'clip' },
    },
  },
  given: ['selectivity', 'presence'],
});

const definition: StudyDefinition = {
  name: 'frenich',
  description:
    'Twelve pesticides in three regions of HPLC-DAD runs, simulated after Frenich et al. (Anal. Chim. Acta 2000).',
  replicates: 20,
  datasets: ARRANGEMENTS.flatMap((arrangement) =>
    REGIONS.map(({ own }, region) => ({
      name: nameOf(region, arrangement),
      simulate: 'pesticides',
      options: { region: region + 1, arrangement },
      scored: own,
      seedGroup: 'pesticides',
    })),
  ),
  methods: [
    {
      name: 'OPA',
      method: 'mcrAls',
      options: {
        ...loop,
        constraints: {
          concentrations: {
            nonNegativeMethod: 'mean-background',
            unimodal: true,
            unimodalMethod: 'vertical',
          },
          spectra: { nonNegative: false },
        },
      },
    },
    { name: 'PMF', method: 'pmf', options: oneRandomStart, given: ['uncertainty'] },
    { name: 'PMF with presence', method: 'pmf', options: oneRandomStart, given: ['uncertainty', 'presence'] },
    als('ALS', 'horizontal'),
    als('ALS vertical', 'vertical'),
    { name: 'our mcrAls', method: 'mcrAls', options: { kind: 'chromatography' }, given: ['presence'] },
    { name: 'our resolve', method: 'resolve', options: { kind: 'chromatography' }, given: ['presence'] },
  ],
};

function findings(rows: StudyRow[]) {
  const of = (arrangement: string, method: string | string[]) =>
    where(rows, { method, dataset: REGIONS.map((_, region) => nameOf(region, arrangement)) });
  const level = (arrangement: string, method: string) => meanOf(of(arrangement, method), 'spectra');
  const resolved = ({ values }: StudyRow) => values.worstSpectrum < RESOLVED;
  const all = [...LITERAL, ...OTHERS];
  return [
    {
      claim: `Augmenting with standards brings every dissimilarity under ${RESOLVED}.`,
      holds: of('standards', LITERAL).every(resolved),
      measured: `Fits with all under it: ${listed(all, (method) => tally(of('standards', method), resolved))}.`,
    },
    {
      claim: 'OPA alone is the worst on a single run.',
      holds: LITERAL.every((method) => level('single', method) <= level('single', 'OPA')),
      measured: `Mean dissimilarity: ${listed(all, (method) => formatFigure(level('single', method)))}.`,
    },
    {
      claim: 'Augmenting with standards does better than with mixtures.',
      holds: LITERAL.every((method) => level('standards', method) < level('mixtures', method)),
      measured: `Mean dissimilarity: ${listed(all, (method) => `${formatFigure(level('standards', method))} against ${formatFigure(level('mixtures', method))}`)}.`,
    },
  ];
}

export const frenich: Paper = { definition, findings };
