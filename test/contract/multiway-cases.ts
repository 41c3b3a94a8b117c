import * as curveres from '../../lib/index.js';
import { randomMatrix } from '../support/numbers.js';
import { beside, on } from '../support/option-effects.js';
import { stopping, trilinear, weighting, withOutlier } from './problems.js';

const { data } = trilinear;
const two = { components: 2 };
const few = { ...two, maxIterations: 30 };
const pair = {
  shape: [2, ...data.shape.slice(1)],
  data: data.data.slice(0, 2 * data.shape[1] * data.shape[2]),
};
const threeCompounds = curveres.simulate('trilinear', { shape: [8, 20, 12], components: 3 }).data;
const patternless = { shape: [9, 9, 9], data: randomMatrix(1, 81, 9).data };
const fit = await curveres.parafac(data, two);
const search = {
  components: 1,
  start: 'random',
  starts: 2,
  compression: false,
  acceleration: false,
  ...stopping,
  seed: beside({ start: 'random' }, 7),
};
const refits = { model: 'parafac2', nonNegative: true, ...stopping, seed: 7 };

const method = (name, options, values, input = data) => ({
  [name]: { data: input, call: curveres[name], options, values },
});

export const MULTIWAY_CASES = {
  ...method('parafac', few, {
    ...search,
    nonNegative: true,
    constraints: [null, { unimodal: true }],
    ...weighting(data),
    robust: beside({ uncertainty: 0.02 }, true, withOutlier(data)),
  }),
  ...method('parafac2', few, { ...search, nonNegative: false, unimodal: true, coupling: 5 }),
  ...method('dtld', two, { components: 1, refine: beside({ components: 3 }, false, threeCompounds) }),
  ...method('projectiveRotation', two, {
    components: 1,
    refine: beside({ components: 3 }, false, threeCompounds),
  }),
  ...method('gram', two, { components: 1 }, pair),
  ...method(
    'tucker3',
    { components: 3 },
    { components: 2, ...stopping, starts: on(patternless, 1), seed: beside({ starts: 3 }, 7, patternless) },
  ),
  ...method('splitHalf', few, { components: 1, splits: 1, ...refits }),
  ...method(
    'chooseComponents',
    { maxComponents: 3, maxIterations: 30 },
    { maxComponents: 1, elutionMode: false, ...refits },
  ),
  scoreSamples: {
    data,
    call: (input, options) => curveres.scoreSamples(fit, input, options),
    values: weighting(data),
  },
  ...method('peakPositions', {}, { within: [0, 2] }, fit.factors[1]),
  ...method(
    'bandRatios',
    {
      bands: [
        [200, 205],
        [206, 211],
      ],
    },
    {
      bands: [
        [206, 211],
        [200, 205],
      ],
    },
    fit.factors[2],
  ),
};
