import { declaredMethods } from '../../lib/core/method.js';
import '../../lib/index.js';
import { describeContract } from './contract.js';

/** Paths through the solvers that the examples are too small or too plain to take. The first word is the method. */
const FURTHER_CALLS = {
  'svd of a matrix that threads share': `svd(unfold(simulate('image', { side: 35 }).data), { components: 3 })`,
  'mcrAls on an image': `mcrAls(simulate('image', { side: 24 }).data, { components: 6, maxIterations: 25 })`,
  'mcrAls with compression': `mcrAls(simulate('image', { side: 24 }).data,
    { components: 6, compression: true, maxIterations: 25 })`,
  'mcrAls with missing values': `const { shape, data } = unfold(simulate('image', { side: 20 }).data);
    const gappy = { shape, data: data.map((value, cell) => (cell % 11 === 5 ? NaN : value)) };
    mcrAls(gappy, { components: 6, maxIterations: 10 })`,
  'mcrAls with unimodality': `mcrAls(simulate('dad_runs').data[0],
    { components: 5, kind: 'chromatography', maxIterations: 25 })`,
  'mcrAls with trilinearity': `mcrAls(simulate('trilinear', { shape: [6, 45, 30], components: 3 }).data,
    { components: 3, constraints: { concentrations: { trilinear: true } }, maxIterations: 15 })`,
  'pmf with estimated uncertainties': `pmf(simulate('mixtures').data, { components: 3, starts: 1, maxIterations: 30 })`,
  'feasibleBands by optimisation': `feasibleBands(simulate('mixtures').data,
    { components: 3, method: 'optimised', points: 8 })`,
  'parafac with non-negativity': `parafac(simulate('trilinear', { shape: [8, 30, 20], components: 3 }).data,
    { components: 3, nonNegative: true })`,
  'resolve of one run': `resolve(simulate('mixtures').data)`,
};

for (const method of declaredMethods().values()) if (method.returns !== 'other') describeContract(method);

for (const [title, program] of Object.entries(FURTHER_CALLS))
  describeContract(declaredMethods().get(title.split(' ')[0]), title, program);
