import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { declaredMethods } from '../../lib/core/method.js';
import { study } from '../../lib/index.js';
import { libraryMethods } from '../../lib/study/cell/library-methods.js';
import { scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const trilinear = (name, samples, components) => ({
  name,
  simulate: 'trilinear',
  options: { shape: [samples, 60, 12], components, noise: 0.001 },
});
const DATASETS = [
  trilinear('cube', 8, 2),
  trilinear('pair', 2, 2),
  trilinear('standards', 10, 1),
  { name: 'run', simulate: 'pesticides', options: { region: 3 } },
  { name: 'mixtures', simulate: 'mixtures', options: { samples: 80, channels: 30, noise: 0.0005 } },
  { name: 'analyte', simulate: 'mixtures', options: { samples: 12, channels: 30, components: 1 } },
];

/** What a method needs beyond the data set that suits its inputs. */
const PARTICULAR = {
  gram: { datasets: ['pair'] },
  rafa: { datasets: ['standards'] },
  gramCalibration: { datasets: ['standards'] },
  secondOrderStandardAddition: { datasets: ['standards'] },
  targetStandardAddition: { datasets: ['analyte'] },
  localCurveFit: { datasets: ['analyte'] },
  targetTest: { options: { targets: [Array.from({ length: 12 }, (_, at) => 12 - at)] }, datasets: ['cube'] },
  internalReference: { options: { reference: 0 } },
  separateBaseline: { startFrom: { method: 'mcrAls' } },
  scanPmf: { options: { components: [1, 2], starts: 2 } },
  chooseComponents: { datasets: ['cube'], options: { maxComponents: 3 } },
  splitHalf: { datasets: ['cube'] },
  parafac2: { datasets: ['cube'] },
  align: { datasets: ['cube'] },
  peaks: { datasets: ['cube'] },
  applyPeaks: { datasets: ['cube'], startFrom: { method: 'peaks' } },
  crop: { options: { rows: [0, 5] } },
  resample: { options: { rows: [1, 2] } },
  integrate: { options: { regions: [[0, 9]] } },
  bandRatios: {
    options: {
      bands: [
        [200, 220],
        [220, 260],
      ],
    },
    datasets: ['mixtures'],
  },
};

function datasetFor({ input }) {
  if (input.some((kind) => ['cube', 'factors', 'sample-matrices', 'areas'].includes(kind))) return 'cube';
  return input.some((kind) => ['sample-spectra', 'pure-spectra', 'signals'].includes(kind))
    ? 'mixtures'
    : 'run';
}

it('can name every method that works on data, and scores fits and calibrations against the truth', async () => {
  const declared = [...declaredMethods().values()].filter(({ returns }) => returns !== 'other');
  const named = declared.filter(({ name }) => name in libraryMethods());
  // Every calibration is scored through `predict`, and a study has no blank.
  expect(
    declared
      .filter((method) => !named.includes(method))
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['predict', 'subtractBlank']);
  const { rows } = await study({
    replicates: 1,
    datasets: DATASETS,
    metrics: ['spectra', 'amountError', 'coverage', 'rankError'],
    methods: named.map((method) => ({
      method: method.name,
      datasets: [datasetFor(method)],
      ...PARTICULAR[method.name],
    })),
  });
  expect(rows.filter(({ error }) => error).map(({ method, error }) => [method, error])).toEqual([]);
  const valuesOf = (name) => rows.find(({ method }) => method === name).values;
  const unscored = named.filter(({ name, returns }) => {
    const { spectra, amountError } = valuesOf(name);
    if (['model', 'prediction'].includes(returns)) return !(amountError >= 0);
    return ['resolution', 'factors', 'peak-table'].includes(returns) && !(spectra < 1);
  });
  expect(unscored.map(({ name }) => name)).toEqual([]);
  for (const name of ['pls', 'kMatrix', 'directLeastSquares', 'bilinearLeastSquares']) {
    expect(valuesOf(name).amountError).toBeLessThan(0.01);
    expect(valuesOf(name).coverage).toBeGreaterThan(0.7);
  }
  expect(valuesOf('estimateRank').rankError).toBe(0);
});

it('corrects the data first with the steps under prepare', async () => {
  const definition = (prepare) => ({
    replicates: 1,
    datasets: [{ simulate: 'dad_runs', options: { noise: 0.02 } }],
    methods: [{ method: 'pca' }, { name: 'smoothed', method: 'pca', prepare }],
    metrics: ['lackOfFit'],
  });
  const { rows } = await study(definition([{ method: 'savitzkyGolay', options: { window: 9 } }]));
  // A quadratic filter of nine points keeps 59/231 of the variance of white noise.
  expect(rows[1].values.lackOfFit / rows[0].values.lackOfFit).toBeCloseTo(Math.sqrt(59 / 231), 1);
  await expect(study(definition([{ method: 'pls' }]))).rejects.toThrow(/prepare takes .*baseline/);
});

it('lets a method of your own keep a name that the library has too', async () => {
  writeFileSync(
    scratch('own.mjs'),
    'export const methods = { pls: () => ({ spectra: [[1, 2, 4]], iterations: 77 }) };',
  );
  const { rows } = await study({
    replicates: 1,
    datasets: [{ simulate: 'mixtures', options: { channels: 3 } }],
    methods: [{ method: 'pls' }],
    metrics: ['iterations'],
    modules: [scratch('own.mjs')],
  });
  expect(rows[0].values.iterations).toBe(77);
});
