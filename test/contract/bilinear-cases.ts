import { rowOf } from '../../lib/core/array.js';
import * as curveres from '../../lib/index.js';
import { mapValues, noisy, peaks, randomMatrix } from '../support/numbers.js';
import { beside, on, refusing, unusedSeed } from '../support/option-effects.js';
import {
  cube,
  data,
  layout,
  orderedLayout,
  run,
  runs,
  stopping,
  unevenFor,
  weighting,
  withOutlier,
} from './problems.js';

const { mcrAls, pmf } = curveres;
const three = { components: 3 };
const few = { ...three, maxIterations: 30 };
const presence = on(runs, [
  [1, 1, 1],
  [1, 1, 0],
]);
const constraints = { concentrations: { unimodal: true } };
/** The pixels of an image have no order in which to be unimodal. */
const asImage = refusing(cube, 'image', { constraints });
const als = {
  components: 2,
  start: 'simplisma',
  constraints,
  presence,
  acceleration: false,
  ...layout,
  ...stopping,
  seed: beside({ start: 'random' }, 7),
};
const weightedAls = { ...als, ...weighting(data), compression: true };
const pmfOptions = { ...few, uncertainty: 0.004, starts: 3 };
const pmfSearch = {
  constraints,
  acceleration: false,
  ...layout,
  ...stopping,
  uncertainty: unevenFor(data),
  categories: { weak: [3] },
  starts: 4,
  restartRounds: beside({ components: 5, starts: 5 }, 0),
  robust: on(withOutlier(data), true),
  seed: beside({ starts: 6, maxIterations: 3 }, 7),
};
const space = { components: 2, noise: 0.05 };
const free = { ...layout, ...space };
const ordered = { ...orderedLayout, ...space };
/** With the count given, only the thresholds are left for the noise to move. */
const elution = {
  ...ordered,
  run: on(
    [
      runs[0],
      noisy(
        mapValues(runs[1], (value) => 0.5 * value),
        0.003,
      ),
    ],
    1,
  ),
};
const windows = [
  { start: 2, end: 26 },
  { start: 10, end: 34 },
  { start: 18, end: 42 },
];
const fit = await mcrAls(data, three);
const swapping = { components: 5, normalise: 'length', signalToNoise: 0 };
const unstructured = randomMatrix(5, 45, 30);
const positive = mapValues(data, (value) => value + 0.05);

const method = (name, options, values, input = data) => ({
  [name]: { data: input, call: curveres[name], options, values },
});
const onSide = (side) => (input, options) => mcrAls(input, { ...few, constraints: { [side]: options } });
const inPmf = (name) => (input, options) => pmf(input, { ...pmfOptions, starts: 1, [name]: options });

export const BILINEAR_CASES = {
  ...method('svd', {}, { components: 2 }),
  leastSquares: {
    data,
    call: (a, options) => curveres.leastSquares(a, run.concentrations, options),
    values: { rcond: 0.1 },
  },
  nnls: {
    // With a repeated column there are many solutions, and the start picks one.
    data: [
      [1, 1],
      [2, 2],
      [3, 3],
    ],
    call: (a, options) => curveres.nnls(a, [1, 2, 3], options),
    values: { start: [0, 1] },
  },
  ...method('mcrAls', few, {
    ...weightedAls,

    targetLackOfFit: 0.5,
  }),
  'mcrAls constraints': {
    data,
    call: (input, constraints) => mcrAls(input, { ...few, constraints }),
    values: { concentrations: { unimodal: true }, spectra: { unimodal: true } },
  },
  'mcrAls constraints on a side': {
    data: runs,
    call: onSide('concentrations'),
    values: {
      nonNegative: false,
      nonNegativeMethod: 'clip',
      unimodal: true,
      unimodalMethod: beside({ unimodal: true }, 'vertical'),
      unimodalTolerance: beside({ unimodal: true, unimodalMethod: 'vertical' }, 3),
      trilinear: true,
      trilinearShift: beside({ trilinear: true }, true),
      localRank: 2,
      increasing: [0],
      decreasing: [0],
      closure: true,
      zero: [{ component: 0, run: 0, end: 10 }],
      selective: [{ component: 0, run: 0, end: 10 }],
      known: [{ component: 0, run: 0, index: 14, value: 5 }],
      upper: 0.5,
      fixed: [{ component: 0, run: 0, profile: curveres.columnOf(run.concentrations, 0) }],
      normalise: 'max',
      custom: (profiles) => mapValues(profiles, (value) => value + 0.01),
    },
  },
  'mcrAls uncertainty': {
    data: positive,
    call: (input, uncertainty) => mcrAls(input, { ...few, uncertainty }),
    options: {},
    values: {
      absolute: beside({ proportional: 0.1 }, 0.02),
      proportional: beside({ absolute: 0.01 }, 0.1),
      counts: beside({ counts: true }, 50),
      detectionLimit: beside({ detectionLimit: 0.01, errorFraction: 0.1 }, 0.1),
      errorFraction: beside({ detectionLimit: 0.01, errorFraction: 0.1 }, 0.3),
    },
  },
  ...method('pmf', pmfOptions, {
    ...als,
    ...pmfSearch,
    fpeak: 0.5,
    bootstrap: 4,
    displacement: { channels: [5], levels: [4] },
  }),
  'pmf bootstrap': {
    data,
    call: inPmf('bootstrap'),
    options: { replicates: 6 },
    values: { replicates: 8, blockSize: 11, level: 0.5, minCorrelation: 0.999999 },
  },
  'pmf displacement': {
    data,
    call: inPmf('displacement'),
    options: { channels: [5], levels: [4] },
    values: { channels: [6], levels: [8] },
  },
  'pmf categories': { data, call: inPmf('categories'), values: { weak: [3], bad: [3] } },
  ...method(
    'scanPmf',
    { ...pmfOptions, components: [2, 3] },
    {
      ...pmfSearch,
      components: [1, 2],
      kind: asImage,
      restartRounds: beside({ components: [5], starts: 5 }, 0),
      seed: beside({ components: [5], starts: 6 }, 7),
    },
  ),

  ...method('pca', three, { components: 2, centre: true, ...layout }),
  ...method('opa', three, { components: 2, on: 'variables', ...layout }),
  ...method('simplisma', three, { components: 2, on: 'spectra', offset: 0.2, ...layout }),
  ...method(
    'estimateRank',
    {},
    {
      maxComponents: 2,
      seed: 7,
      ...layout,
      kind: refusing(cube, 'chromatography', { kind: 'image', mask: [layout.mask, layout.mask] }),
    },
  ),
  ...method(
    'efa',
    {},
    { eigenvalues: 4, exact: on(peaks({ rows: 150, channels: 70 }).data, true), ...ordered },
  ),
  ...method('localRank', {}, { window: 13, ...free }),
  ...method('movingWindowEfa', {}, { window: 13, ...free }),
  ...method('eigenstructureTracking', {}, { windows: [4, 9], ...free }),
  ...method('peakPurity', {}, { ...layout, kind: refusing({ ...cube, shape: [1, 90, 30] }, 'image') }),
  ...method('wfa', {}, { windows, ...elution }),
  ...method('help', {}, { windows, ...elution }),
  ...method('ittfa', {}, { start: 'varimax', unimodal: false, ...elution, ...stopping, seed: unusedSeed }),
  ...method(
    'iksfa',
    {},
    {
      on: 'variables',
      normalise: 'length',
      signalToNoise: 150,
      ...free,
      maxIterations: beside(swapping, 1, unstructured),
      tolerance: beside(swapping, 0.9, unstructured),
      seed: unusedSeed,
    },
  ),
  ...method('varianceDiagram', {}, { aperture: 25, step: 4, ...free, noise: beside(three, 1) }),
  ...method(
    'targetTest',
    { targets: run.spectra },
    {
      targets: [rowOf(data, 20)],
      on: beside(
        { targets: rowOf(data, 20) },
        'concentrations',
        peaks({ rows: 30, centres: [9, 14, 19] }).data,
      ),
      ...free,
    },
  ),
  ...method(
    'alternatingRegression',
    { ...few, starts: 2 },
    { components: 2, starts: 3, unimodal: false, ...layout, ...stopping, seed: 7 },
  ),

  ambiguityOf: {
    data: fit,
    call: curveres.ambiguityOf,
    values: {
      constraints: on(await mcrAls(data, { ...three, constraints }), { spectra: { nonNegative: false } }),
      presence: on(await mcrAls(runs, { ...three, presence: presence.value }), presence.value),
      kind: refusing(await mcrAls(data, { ...three, constraints }), 'image', { constraints }),
      noise: 0.05,
      slack: 6,
    },
  },
  ...method(
    'feasibleBands',
    { ...few, points: 8 },
    {
      ...weightedAls,
      method: beside({ components: 2, points: undefined }, 'optimised'),
      points: 12,
      noise: 0.02,
      slack: 6,
    },
  ),
  ...method('chooseRotation', few, {
    ...weightedAls,
    criterion: 'entropy',
    side: 'concentrations',
    noise: 0.02,
    slack: 6,
  }),
  ...method('resolve', few, {
    ...weightedAls,
    constraints: { spectra: { unimodal: true } },
    model: on(runs, 'trilinear'),
    rotate: beside({ kind: 'image' }, false, cube),
  }),
};
