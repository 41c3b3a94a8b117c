// The contract of the methods whose own test files do not run it.
import { fromRows } from '../../lib/core/array.js';
import * as curveres from '../../lib/index.js';
import { cubeOf, elutionSystem, whiteSystem } from '../calibration/systems.js';
import { describeContract } from '../support/contract.js';
import { mapValues } from '../support/numbers.js';
import { data, run, trilinear } from './problems.js';

const { predict } = curveres;
const listed = (values) => fromRows([values]);
const relative = (array) => mapValues(array, (value) => value / Math.max(...array.data));

for (const method of [curveres.leastSquares, curveres.nnls]) {
  describeContract(method.name, {
    data,
    call: (b, options) => method(run.concentrations, b, options),
    profiles: ({ solution }) => relative(solution),
  });
}

describeContract('scanPmf', {
  data,
  call: (input, options) => curveres.scanPmf(input, { components: [1, 2], starts: 2, ...options }),
  profiles: (rows) => relative(listed(rows.map(({ qTrue }) => qTrue))),
});

describeContract('ambiguityOf', {
  data: run.concentrations,
  call: (concentrations, options) => curveres.ambiguityOf({ concentrations, spectra: run.spectra }, options),
  profiles: (figures) => listed(figures.map(({ figure }) => figure)),
});

const cube = trilinear.data;
const fit = await curveres.parafac(cube, { components: 2 });

describeContract('chooseComponents', {
  data: cube,
  call: (input, options) => curveres.chooseComponents(input, { maxComponents: 2, ...options }),
  profiles: ({ fit: chosen }) => chosen.factors[2],
});

describeContract('splitHalf', {
  data: cube,
  call: (input, options) => curveres.splitHalf(input, { components: 2, splits: 1, ...options }),
  profiles: ({ agreement }) => listed([agreement]),
});

describeContract('scoreSamples', {
  data: cube,
  call: (input, options) => curveres.scoreSamples(fit, input, options),
  profiles: ({ scores }) => relative(scores),
});

/** The fit with its scores on the scale of the data. */
function fitOf(input) {
  const size = input.data?.[0] / cube.data[0] || 1;
  return {
    factors: fit.factors.with(
      0,
      mapValues(fit.factors[0], (value) => value * size),
    ),
  };
}

describeContract('coreConsistency', {
  data: cube,
  call: (input, options) => curveres.coreConsistency(input, fitOf(input), options),
  profiles: (consistency) => listed([consistency]),
});

describeContract('diagnoseSamples', {
  data: cube,
  call: (input, options) => curveres.diagnoseSamples(input, fitOf(input), options),
  profiles: ({ residuals }) => relative(listed(residuals)),
});

const withScores = (scores) => ({ factors: fit.factors.with(0, scores) });

describeContract('leverages', {
  data: fit.factors[0],
  call: (scores, options) => curveres.leverages(withScores(scores), options),
  profiles: ([ofSamples]) => listed(ofSamples),
});

describeContract('reconstructionIndices', {
  data: fit.factors[2],
  call: (spectra, options) =>
    curveres.reconstructionIndices({ factors: fit.factors.with(2, spectra) }, trilinear, options),
  profiles: ({ ratios }) => relative(listed(ratios)),
});

const { x, y } = whiteSystem(1, { channels: 6 }).draw(20);
const model = await curveres.pls(x, y, { components: 3, centre: false });

describeContract('pMatrix', {
  data: x,
  call: async (input, options) => predict(await curveres.pMatrix(input, y, options), input),
  profiles: ({ upper }) => upper,
});

describeContract('predict', {
  data: x,
  call: (input, options) => predict(model, input, options),
  profiles: ({ values }) => relative(values),
});

const levels = [0.4, 0.7, 1, 1.3, 1.6];

describeContract('nPls', {
  data: cubeOf(elutionSystem(1, { centres: [9], rows: 20, channels: 12 }).standards(levels)),
  call: async (input, options) =>
    predict(await curveres.nPls(input, levels, { components: 1, ...options }), input),
  profiles: ({ values }) => values,
});
