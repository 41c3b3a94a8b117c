import { fromRows, multiply } from '../../lib/core/array.js';
import { range } from '../../lib/core/vectors.js';
import * as curveres from '../../lib/index.js';
import { band, elutionSystem, whiteSystem } from '../calibration/systems.js';
import { noisy } from '../support/numbers.js';
import { beside } from '../support/option-effects.js';
import { stopping } from './problems.js';

const { predict } = curveres;
const { spectra, draw } = whiteSystem(4, { channels: 16, noise: 0.2 });
const [{ x, y }, fresh] = [draw(24), draw(3, 1).x];
const eluting = elutionSystem(4, { centres: [9, 14], rows: 24, channels: 16 });
const levels = [0.4, 0.7, 1, 1.3, 1.6, 1.9];
const [standards, mixture] = [eluting.standards(levels), eluting.run([0.6, 0.8], 1)];
const [analyte, interferent] = [band(60, 24, 6), band(60, 38, 5)];
const added = [0, 0.5, 1, 1.5];
const spiked = noisy(
  multiply(fromRows(added.map((amount) => [0.6 + amount, 0.8])), fromRows([analyte, interferent])),
  0.002,
);
const overlapped = fromRows([curveres.rowOf(spiked, 0)]);
const volumes = [1, 1.1, 1.2, 1.3];

/** A model holds its options, so it is judged by what it predicts, and by its validation. */
function model(name, [data, ...known], samples, values, options = {}) {
  const call = async (input, given) => {
    const fitted = await curveres[name](input, ...known, given);
    return { prediction: await predict(fitted, samples), validation: fitted.validation };
  };
  return { [name]: { data, call, options, values } };
}
const withKnown = (name, data, known, values, options = {}) => ({
  [name]: { data, call: (input, given) => curveres[name](input, known, given), options, values },
});

const validated = { validation: { folds: 3 }, referenceError: 0.02 };
const counted = { components: 5, maxComponents: 1, rule: 'minimum', ...validated };
const preprocess = ['snv'];
const latent = { ...counted, preprocess };
const folds = {
  folds: 3,
  groups: range(24).map((row) => row >> 2),
  split: 'contiguous',
  seed: beside({ split: 'random' }, 7),
};
const direct = { uncertainty: 0.5, baseline: 0 };
const background = { interferents: 2, ...stopping };
const grey = { window: 11, uncertainty: 0.02, ...stopping };

export const CALIBRATION_CASES = {
  ...model('pls', [x, y], fresh, { ...latent, centre: false, scale: true }),
  ...model('pcr', [x, y], fresh, { ...latent, centre: false, scale: true }),
  ...model('principalCovariates', [x, y], fresh, {
    ...latent,
    centre: false,
    scale: true,
    alpha: 0.9,
    rule: beside({ alpha: 0.99 }, 'minimum'),
  }),
  ...model('quadraticPls', [x, y], fresh, { ...latent, scale: true, interactions: false }),
  ...model('localRegression', [x, y], fresh, { ...latent, scale: true, neighbours: 12, scores: 'pls' }),
  ...model('optimisedScaling', [x, y], fresh, latent),
  ...model('pMatrix', [x, y], fresh, {
    ...validated,
    preprocess: [{ channels: [1, 5, 9, 13] }],
    centre: false,
  }),
  ...model('nPls', [standards, levels], mixture, { ...counted, centre: false, ...background }),
  'pls validation': {
    data: x,
    call: async (input, validation) => (await curveres.pls(input, y, { validation })).validation,
    values: folds,
  },
  ...withKnown('crossValidate', x, y, {
    method: 'pcr',
    ...folds,
    components: 5,
    maxComponents: 1,
    rule: counted.rule,
    preprocess,
    centre: false,
    scale: true,
    alpha: beside({ method: 'principalCovariates', alpha: 0.1 }, 0.9),
    interactions: beside({ method: 'quadraticPls' }, false),
    neighbours: beside({ method: 'localRegression' }, 12),
    scores: beside({ method: 'localRegression' }, 'pls'),
    intercept: beside({ method: 'kMatrix' }, true),
    weighted: beside({ method: 'kMatrix' }, true),
  }),
  ...model('directLeastSquares', [spectra], fresh, direct),
  ...model('kalmanFilter', [spectra], fresh, direct),
  ...model('kMatrix', [x, y], fresh, { intercept: true, weighted: true }),
  internalReference: {
    data: noisy(multiply(y, spectra), 0.01),
    call: async (input, options) =>
      predict(await curveres.internalReference(input, y, options), input, { referenceAmount: 0.5 }),
    options: { reference: 2 },
    values: { reference: 1 },
  },
  ...model('backgroundProjection', [[analyte, band(60, 10, 4)]], overlapped, {
    projection: 'perpendicular',
    uncertainty: 0.02,
  }),
  ...model('adaptiveKalman', [[analyte]], overlapped, grey),
  ...model('localCurveFit', [[analyte]], overlapped, grey),
  ...model('rafa', [standards, levels], mixture, {
    interferents: 2,
    form: 'iterative',
    maxIterations: beside({ form: 'iterative' }, 1),
    tolerance: beside({ form: 'iterative' }, 0.5),
  }),
  ...model('gramCalibration', [standards, levels], mixture, { interferents: 2 }),
  ...model('residualBilinearisation', [standards, levels], mixture, background),
  ...model('backgroundBilinearisation', [standards, levels], mixture, background),
  ...model('bilinearLeastSquares', [standards, levels], mixture, background),
  ...withKnown('standardAddition', spiked, added, {
    volumes,
    confidence: 0.5,
    significance: beside(
      { significance: 1e-9 },
      0.49,
      noisy(
        multiply(fromRows(added.map((amount) => [0.6 + amount, 0.005])), fromRows([analyte, interferent])),
        0.002,
      ),
    ),
  }),
  ...withKnown('targetStandardAddition', spiked, added, { volumes, uncertainty: 0.02, ...stopping }),
  ...withKnown(
    'secondOrderStandardAddition',
    added.map((amount, step) => eluting.run([0.6 + amount, 0.8], step)),
    added,
    { volumes, confidence: 0.5, ...background },
  ),
  calibrationLine: {
    data: {
      areas: fromRows([
        [1.1, 3],
        [2.3, 5],
        [2.9, 8],
        [4.2, 9],
      ]),
    },
    call: (areas, options) => curveres.calibrationLine(areas, [1, 2, 3, 4], options),
    options: { component: 0 },
    values: { component: 1, intercept: false, quadratic: true, weights: '1/x' },
  },
  predict: {
    data: await curveres.pls(x, y),
    call: (fitted, options) => predict(fitted, fresh, options),
    values: {
      confidence: 0.5,
      significance: 0.4,
      referenceAmount: beside(
        { referenceAmount: 1 },
        2,
        await curveres.internalReference(x, y, { reference: 2 }),
      ),
    },
  },
};
