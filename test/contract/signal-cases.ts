import { range } from '../../lib/core/vectors.js';
import * as curveres from '../../lib/index.js';
import { gcmsBatch, gcmsBatchOptions } from '../../lib/simulate/gcms-batch.js';
import { gaussian } from '../../lib/simulate/shapes.js';
import { band } from '../calibration/systems.js';
import { uvRun } from '../support/chromatograms.js';
import { mapValues, noisy, peaks } from '../support/numbers.js';
import { beside, unusedSeed } from '../support/option-effects.js';
import { cube, data, run, runs, stopping } from './problems.js';

function traceWith(shift) {
  const [first, second, third] = [band(200, 50 + shift, 5), band(200, 120 + 2 * shift, 8), band(200, 170, 2)];
  return noisy(
    { shape: [200], data: first.map((value, at) => value + 0.6 * second[at] + 0.2 * third[at] + 1e-4 * at) },
    0.003,
    9 + shift,
  );
}
const trace = traceWith(0);
const traces = [0, 2, -3].map((shift) => ({ ...traceWith(shift), shape: [200, 1] }));
const detection = { signalToNoise: 120, minProminence: 0.4, minWidth: 8 };
const batch = gcmsBatch(
  gcmsBatchOptions.parse({ seed: 3, runs: 3, scans: 160, masses: 12, compounds: 6, shift: 2 }),
);
const spectra = curveres.toNested(run.spectra);
const library = spectra.map((y, at) => ({ name: `compound ${at}`, y }));
const batchLibrary = curveres.toNested(batch.spectra).map((y, at) => ({ name: `compound ${at}`, y }));
const fit = await curveres.mcrAls(runs, { components: 3, maxIterations: 20 });
const ramp = range(45).map((row) => [1 + row / 45 + 0.3 * band(45, 20, 3)[row]]);
const times = batch.data[0].axes?.[0].values ?? range(160);
/** Runs without axes, and with no baseline between their peaks. */
const crowded = (centres) => [1, 2, 3].map((seed) => peaks({ seed, rows: 120, channels: 12, centres }).data);
const asTheyAre = { baseline: false, align: false, peakWidth: 9 };

const stored = await curveres.peaks(batch.data.slice(0, 2), { maxComponents: 1 });

const withFront = uvRun(1, [{ at: 150, band: 6 }], {
  extra: (row) => 0.3 * gaussian(row, 40, 2.5) - 0.15 * gaussian(row, 47, 2),
});

const method = (name, input, values, options = {}) => ({
  [name]: { data: input, call: curveres[name], options, values },
});

export const SIGNAL_CASES = {
  ...method('baseline', data, {
    method: 'asls',
    lambda: 10,
    differences: 1,
    asymmetry: beside({ method: 'asls' }, 0.2),
    order: beside({ method: 'polynomial' }, 1),
    segments: beside({ method: 'spline' }, 5),
    regions: beside(
      {
        method: 'line',
        regions: [
          [0, 3],
          [41, 44],
        ],
      },
      [
        [0, 6],
        [38, 44],
      ],
    ),
    components: beside(
      {
        method: 'background',
        regions: [
          [0, 5],
          [39, 44],
        ],
      },
      2,
    ),
    blank: beside(
      { method: 'blank', blank: runs[1] },
      mapValues(data, () => 0.1),
    ),
    traces: 'rows',
    ...stopping,
    seed: unusedSeed,
  }),
  ...method('align', traces, {
    method: 'shift',
    maxShift: 1,
    segment: 33,
    slack: beside({ segment: 30, slack: 1 }, 4),
    stiffness: 50,
    order: beside({ method: 'ptw' }, 1),
    reference: 2,
    conserveArea: true,
  }),
  ...method('findPeaks', trace, detection),
  ...method('fitPeaks', trace, {
    shape: 'lorentzian',
    positions: [50, 120],
    baseline: 'line',
    ...detection,
    ...stopping,
    seed: unusedSeed,
  }),
  ...method('integrate', trace, { regions: [[100, 140]], baseline: 'line' }, { regions: [[30, 70]] }),
  ...method('savitzkyGolay', data, { window: 5, order: 4, derivative: 1, traces: 'rows' }),
  ...method('noiseLevel', data, { traces: 'rows' }),
  ...method('normalise', cube, {
    to: 'max',
    region: beside({ to: 'standard', region: [5, 20] }, [20, 35]),
    channels: beside({ to: 'standard', region: [5, 20] }, [0, 8]),
  }),
  ...method('standardise', data, { centre: false, scale: 'pareto' }),
  ...method('crop', data, { rows: [3, 20], columns: [3, 20] }),
  ...method('resample', data, { rows: { step: 2 }, columns: { step: 2 } }),
  ...method(
    'separateBaseline',
    await curveres.mcrAls(
      ramp.map(([value]) => [value, 2 * value]),
      { components: 1 },
    ),
    { threshold: 0.01 },
    {},
  ),
  dissimilarity: {
    data: spectra[0],
    call: (a, options) => curveres.dissimilarity(a, spectra[1], options),
    values: { formula: 'frenich' },
  },
  matchComponents: {
    data: fit.spectra,
    call: (input, options) => curveres.matchComponents(input, run.spectra, options),
    values: { formula: 'frenich' },
  },
  matchLibrary: {
    data: [spectra[0].map((value, at) => value + 0.9 * spectra[1][at])],
    call: (input, options) => curveres.matchLibrary(input, library, options),
    options: { minScore: 0 },
    values: { minScore: 0.99, hits: 1 },
  },
  ...method(
    'peaks',
    batch.data,
    {
      peakWidth: 1.7 * (times[8] - times[0]),
      baseline: false,
      align: false,
      reference: beside({ reference: 0 }, 1),
      intervals: [{ from: times[20], to: times[80] }],
      maxIntervalWidth: beside(asTheyAre, 20, crowded([40, 52, 64, 76])),
      components: 1,
      model: 'mcr-als',
      overrides: beside({ intervals: [{ from: times[20], to: times[140] }] }, [
        { at: times[50], components: 0 },
      ]),
      maxComponents: 1,
      signalToNoise: 300,
      minArea: 5,
      minRelativeArea: 0.5,
      keepBackground: beside({}, true, [withFront]),
      merge: beside(
        {
          ...asTheyAre,
          intervals: [
            { from: 30, to: 61 },
            { from: 61, to: 90 },
          ],
        },
        false,
        crowded([60]),
      ),
      ambiguity: true,
      library: batchLibrary,
      minScore: beside({ library: batchLibrary }, 1),
      ...stopping,
      seed: unusedSeed,
    },
    { ambiguity: false, maxIterations: 20 },
  ),
  applyPeaks: {
    data: batch.data.slice(1),
    call: (runs, options) => curveres.applyPeaks(stored, runs, options),
    options: {},
    values: {
      peakWidth: 1.7 * (times[8] - times[0]),
      baseline: false,
      align: false,
      signalToNoise: 3000,
      ...stopping,
    },
  },
  ...method('peaksReport', await curveres.peaks(runs, { ambiguity: false }), {
    runLabels: ['first', 'second'],
  }),
  ...method('report', fit, {
    data: runs,
    reference: run.spectra,
    title: 'Batch 4',
    runLabels: ['first', 'second'],
    unit: beside({ data: runs }, 'mAU'),
    estimateRank: beside({ data: cube }, false),
  }),
};
