// The truth sweep as studies. Which problems a method meets follows from its declaration.
import { declaredMethods, takesOption, type Method } from '../../core/method.js';
import { libraryMethods } from '../cell/library-methods.js';
import type { StudyDefinition } from '../definition.js';
import { ARRANGEMENTS } from './varied.js';

type MethodSpec = StudyDefinition['methods'][number];

const PROBLEMS = {
  ...Object.fromEntries(ARRANGEMENTS.map((arrangement) => [arrangement, { arrangement }])),
  pair: { arrangement: 'trilinear', samples: 2 },
  'three in a run': { arrangement: 'run', components: 3 },
  'three in mixtures': { arrangement: 'mixtures', components: 3 },
  'three, trilinear': { arrangement: 'trilinear', components: 3 },
  'plain mixtures': { arrangement: 'mixtures', samples: 60, plain: true },
  'plain spectra of one': { arrangement: 'mixtures', samples: 12, components: 1, plain: true },
  'plain matrices': { arrangement: 'trilinear', samples: 16, components: 2, plain: true },
  'plain matrices of one': { arrangement: 'trilinear', samples: 8, components: 1, plain: true },
  'noisy mixtures': { arrangement: 'mixtures', samples: 60 },
};

/** Methods that take less than their kinds of input say. None, where a problem cannot supply what they need. */
const NARROWER: Record<string, string[] | undefined> = {
  gram: ['pair'],
  parafac2: ['trilinear', 'shifted'],
  chooseComponents: ['trilinear'],
  peaks: ['shifted'],
  targetTest: [],
  scoreSamples: [],
  calibrationLine: [],
  rafa: ['plain matrices of one'],
  gramCalibration: ['plain matrices of one'],
  secondOrderStandardAddition: ['plain matrices of one'],
  targetStandardAddition: ['plain spectra of one'],
  localCurveFit: ['plain spectra of one'],
};

const OPTIONS: Record<string, MethodSpec['options']> = {
  internalReference: { reference: 0 },
  chooseComponents: { maxComponents: 5 },
  pmf: { starts: 4 },
  alternatingRegression: { starts: 4 },
};

function problemsFor(method: Method): string[] {
  const { name, input, returns } = method;
  if (NARROWER[name]) return NARROWER[name];
  if (returns === 'model' || returns === 'prediction')
    return input.includes('sample-matrices') ? ['plain matrices'] : ['plain mixtures', 'noisy mixtures'];
  if (returns !== 'resolution' && returns !== 'factors') return [];
  if (input[0] === 'cube') return ['trilinear', 'shifted'];
  // A method that picks a run to resolve follows its peaks through time.
  return takesOption(method, 'run') ? ['run', 'standards'] : ['run', 'standards', 'mixtures', 'image'];
}

const TOO_FEW = ['three in a run', 'three in mixtures', 'three, trilinear'];
const VARIANTS: MethodSpec[] = [
  {
    name: 'resolve, finding the rank',
    method: 'resolve',
    options: { components: 'auto' },
    datasets: [...ARRANGEMENTS],
  },
  { name: 'mcrAls, one too few', method: 'mcrAls', options: { components: 2 }, datasets: TOO_FEW },
  { name: 'parafac, one too few', method: 'parafac', options: { components: 2 }, datasets: TOO_FEW.slice(2) },
  {
    name: 'pmf, bootstrap',
    method: 'pmf',
    options: { starts: 4, bootstrap: 100 },
    given: ['uncertainty'],
    datasets: ['plain mixtures'],
  },
];

const SPOILT: MethodSpec[] = [
  { name: 'resolve, spoilt data', method: 'resolve', datasets: ['standards', 'mixtures'] },
  { name: 'parafac, spoilt data', method: 'parafac', datasets: ['trilinear'] },
];
const SPOILS = [{ outliers: 5e-4 }, { spectralShift: 1 }, { baseline: 0.2 }, { missing: 0.2 }];

export function sweepDefinitions({
  maxChannels,
  only,
  ...shared
}: {
  seed: number;
  replicates: number;
  maxChannels: number;
  only: string[];
}): StudyDefinition[] {
  const declared = Object.keys(libraryMethods()).map((name) => ({
    method: name,
    options: OPTIONS[name],
    datasets: problemsFor(declaredMethods().get(name) as Method),
  }));
  const studyOf = (name: string, all: MethodSpec[], perturbations: StudyDefinition['perturbations']) => {
    const methods = all.filter(
      ({ method, datasets }) => datasets?.length && (only.length === 0 || only.includes(method)),
    );
    const datasets = Object.entries(PROBLEMS).map(([problem, options]) => ({
      name: problem,
      simulate: 'varied',
      options: { ...options, maxChannels },
    }));
    const metrics = ['spectra', 'amountError', 'coverage', 'doubt', 'hidden'];
    return methods.length > 0 ? [{ name, ...shared, datasets, perturbations, methods, metrics }] : [];
  };
  return [...studyOf('varied', [...declared, ...VARIANTS], [{}]), ...studyOf('spoilt', SPOILT, SPOILS)];
}
