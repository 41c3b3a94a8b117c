import type { StudyDefinition } from '../definition.js';
import { formatFigure } from '../format-figure.js';
import type { StudyRow } from '../row.js';
import { listed, meanOf, oneRandomStart, where, type Paper } from './paper.js';

const NOISES = [1, 3, 5, 7, 10];
const SHIFTS = [1, 2];
const isHalf = (ratio: number) => Math.abs(ratio - 0.5) < 0.15;

/** Each direct method, and its name as a start of ALS. */
const DIRECT = [
  { name: 'PCA', method: 'pca', start: 'pca' },
  { name: 'SIMPLISMA', method: 'simplisma', start: 'simplisma' },
  { name: 'OPA(spec)', method: 'opa', options: { on: 'spectra' }, start: 'opa-spectra' },
  { name: 'OPA(var)', method: 'opa', options: { on: 'variables' }, start: 'opa-variables' },
];
/** The paper leaves the offset to the user. The usual 3 % lets SIMPLISMA pick channels of noise here, so a high one runs too. */
const GUARDED = { name: 'SIMPLISMA(30 %)', method: 'simplisma', options: { offset: 0.3 } };
const refined = (name: string) => `${name}/ALS`;
const noisy = (percent: number) => `noise ${percent} %`;
const shifted = (shift: number) => `noise 3 % + shift ${shift}`;
const clipped = { nonNegativeMethod: 'clip' };
const plainAls = {
  acceleration: false,
  tolerance: 0.001,
  constraints: { concentrations: clipped, spectra: clipped },
};

const definition: StudyDefinition = {
  name: 'duponchel',
  description:
    'Infrared images of six polymers, simulated after Duponchel et al. (J. Chem. Inf. Comput. Sci. 2003).',
  replicates: 10,
  datasets: [{ name: 'polymers', simulate: 'image', options: { noise: 0 } }],
  perturbations: [
    ...NOISES.map((percent) => ({ name: noisy(percent), noise: percent / 100 })),
    ...SHIFTS.map((shift) => ({ name: shifted(shift), noise: 0.03, spectralShift: shift })),
  ],
  methods: [
    ...DIRECT.map(({ name, method, options }) => ({ name, method, options })),
    GUARDED,
    ...DIRECT.map(({ name, start }) => ({
      name: refined(name),
      method: 'mcrAls',
      options: { start, ...plainAls },
    })),
    {
      name: refined(GUARDED.name),
      method: 'mcrAls',
      options: plainAls,
      startFrom: { method: GUARDED.method, options: GUARDED.options },
    },
    {
      name: 'PMF',
      method: 'pmf',
      options: oneRandomStart,
      given: ['uncertainty'],
    },
    { name: 'our mcrAls', method: 'mcrAls' },
    { name: 'our resolve', method: 'resolve' },
  ],
};

function findings(rows: StudyRow[]) {
  const level = (method: string, perturbation = NOISES.map(noisy), metric = 'spectra') =>
    meanOf(where(rows, { method, perturbation }), metric);
  const direct = [...DIRECT, GUARDED].map(({ name }) => name);
  const ratio = (name: string) => level(refined(name)) / level(name);
  const rivals = [...direct.map(refined), 'PMF'];
  const ends = (method: string) => [1, 10].map((percent) => level(method, [noisy(percent)]));
  const change = (method: string) => Math.abs(ends(method)[1] - ends(method)[0]);
  const underShift = (method: string, metric: string) =>
    [noisy(3), shifted(2)].map((name) => level(method, [name], metric));
  const rise = (method: string, metric: string) =>
    underShift(method, metric)[1] - underShift(method, metric)[0];
  const lead = ends('SIMPLISMA/ALS')[1] / ends('OPA(var)/ALS')[1];
  const best = [GUARDED.name, 'OPA(var)'];
  const beats = (name: string) => level(name) < Math.min(level('OPA(spec)'), level('PCA'));
  return [
    {
      claim: 'ALS roughly halves the dissimilarity.',
      holds: direct.every((name) => isHalf(ratio(name))),
      measured: `Spectra, refined over direct: ${listed(direct, (name) => formatFigure(ratio(name)))}.`,
    },
    {
      claim: 'OPA(var) and SIMPLISMA beat OPA(spec) and PCA.',
      holds: beats('OPA(var)') && beats('SIMPLISMA'),
      measured: `Spectra, over all noise levels: ${listed(direct, (name) => formatFigure(level(name)))}.`,
    },
    {
      claim: 'OPA(var)/ALS is the steadiest under noise.',
      holds: rivals.every((name) => change('OPA(var)/ALS') <= change(name)),
      measured: `Spectra, from 1 to 10 %: ${listed([...rivals, 'our mcrAls', 'our resolve'], (name) => ends(name).map(formatFigure).join(' to '))}.`,
    },
    {
      claim: 'At 10 % noise, SIMPLISMA/ALS has twice the dissimilarity of OPA(var)/ALS.',
      holds: isHalf(1 / lead),
      measured: `Spectra: ${formatFigure(lead)} times.`,
    },
    {
      claim: 'A spectral shift harms the spectra and hardly the maps.',
      holds: best.every((name) => rise(name, 'spectra') > 2 * Math.abs(rise(name, 'concentrations'))),
      measured: `Rise at a shift of 2, spectra against maps: ${listed(best, (name) => `${formatFigure(rise(name, 'spectra'))} against ${formatFigure(rise(name, 'concentrations'))}`)}.`,
    },
  ];
}

export const duponchel: Paper = { definition, findings };
