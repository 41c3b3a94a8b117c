import { expect, it } from 'vitest';
import * as curveres from '../../lib/index.js';
import { expectError } from '../support/numbers.js';

const { data, concentrations } = curveres.simulate('mixtures', { samples: 12, channels: 9 });

it.each([
  ['pca', [data], { centre: true }, { center: true }],
  ['standardise', [data], { centre: false }, { center: false }],
  ['pls', [data, concentrations], { centre: false }, { center: false }],
  ['crossValidate', [data, concentrations], { centre: false }, { center: false }],
  ['iksfa', [data], { normalise: 'length' }, { normalize: 'length' }],
  [
    'mcrAls',
    [data],
    { components: 3, constraints: { spectra: { normalise: 'max' } } },
    { components: 3, constraints: { spectra: { normalize: 'max' } } },
  ],
])('%s takes its option in the released spelling too', async (name, inputs, present, old) => {
  expect(await curveres[name](...inputs, old)).toEqual(await curveres[name](...inputs, present));
});

it('refuses two spellings that disagree', async () => {
  await expectError(() => curveres.pca(data, { centre: true, center: false }), 'INVALID_OPTION', /spelling/);
});

it('keeps normalize and standardize, with their own field names', () => {
  const rows = [
    [3, 4],
    [9, 12],
  ];
  const { normalized, divisors } = curveres.normalize(rows, { to: 'length' });
  expect([[...normalized.data], divisors]).toEqual([
    [0.6, 0.8, 0.6, 0.8],
    [5, 15],
  ]);
  const { standardized, centers, scales } = curveres.standardize(rows, { scale: 'range' });
  expect([[...standardized.data], centers, scales]).toEqual([
    [-0.5, -0.5, 0.5, 0.5],
    [6, 8],
    [6, 8],
  ]);
});
