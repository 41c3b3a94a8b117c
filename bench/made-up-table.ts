// A peak table of any size without a fit, to load the files and the report with. Its statistics are random numbers.
import { fromRows, withAxes } from '../lib/core/array.js';
import { componentAxis } from '../lib/core/axes.js';
import { Random } from '../lib/core/random.js';
import { norm, range, scale, sum } from '../lib/core/vectors.js';
import { doubtful, toVerdict } from '../lib/core/verdict.js';
import type { Compound, PeaksResult } from '../lib/workflows/peaks/result.js';
import { withConcentrations } from '../lib/workflows/peaks/table/profiles.js';
import type { Analyte, Quantities, Sample } from '../lib/workflows/quantify/result.js';

const [STEP, DEVIATION, WINDOW, MASSES] = [0.01, 3, 60, 200];
const STANDARDS = 4;
const GROUPS = ['control', 'low dose', 'high dose'];

function analyteOf({ name = '', areas }: Compound, compound: number, samples: Sample[]): Analyte {
  const slope = areas[STANDARDS - 1] / STANDARDS;
  const amounts = areas.map((area, run): Analyte['amounts'][number] => {
    const value = area / slope;
    const mark = value < 1 ? 'below-range' : value > STANDARDS ? 'above-range' : undefined;
    return {
      value,
      interval: [value - 0.1, value + 0.1],
      ...(run < STANDARDS ? { known: run + 1 } : { mark }),
    };
  });
  return {
    ...{ name, unit: 'mg/L', compound, amounts, detectionLimit: 0.1, quantificationLimit: 0.3 },
    points: range(STANDARDS).map((run) => ({
      name: samples[run].name,
      amount: run + 1,
      response: areas[run],
      found: amounts[run].value,
    })),
    curve: { kind: 'origin', weights: 'none', coefficients: [0, slope, 0], r2: 0.999, range: [1, STANDARDS] },
  };
}

function quantitiesOf(compounds: Compound[], runs: number, random: Random): Quantities {
  const samples = range(runs).map((run): Sample =>
    run < STANDARDS
      ? { name: `standard ${run + 1}`, role: 'standard', dilution: 1 }
      : {
          name: `sample ${run + 1 - STANDARDS}`,
          role: 'sample',
          group: GROUPS[run % GROUPS.length],
          dilution: 1,
        },
  );
  const points = (count: number) => range(count).map(() => [random.normal(), random.normal()]);
  const tests = compounds.map(({ name }, compound) => {
    const p = random.uniform() ** 4;
    const groups = GROUPS.map(() => ({ count: 2, mean: random.uniform(), deviation: 0.1 }));
    const of = name ? ('amounts' as const) : ('areas' as const);
    return {
      compound,
      of,
      F: -Math.log(p),
      degrees: [2, runs - 7] as [number, number],
      p,
      adjustedP: Math.sqrt(p),
      omegaSquared: 1 - p,
      groups,
    };
  });
  return {
    samples,
    blanks: ['blank'],
    confidence: 0.95,
    analytes: compounds.flatMap((compound, at) => (compound.name ? analyteOf(compound, at, samples) : [])),
    groups: { names: GROUPS, tests },
    pca: {
      runs: range(runs).slice(STANDARDS),
      compounds: range(compounds.length),
      scores: points(runs - STANDARDS),
      loadings: points(compounds.length),
      explained: [0.4, 0.2],
    },
  };
}

/** Every fourth compound is calibrated by the first four runs, and the one after it has a match in a library. */
export function madeUpTable(runs: number, count: number, scans = 3000): PeaksResult {
  const random = new Random(1);
  const clock = range(scans).map((row) => row * STEP);
  const rowAxes = range(runs).map(() => {
    const lag = STEP * random.uniform();
    return { name: 'time', unit: 'min', values: clock.map((time) => time + lag) };
  });
  const shifts = range(runs).map(() => 2 * random.normal());
  const noise = (size: number) => ({
    shape: [runs * scans],
    data: new Float64Array(runs * scans).map(() => size * random.uniform()),
  });
  const traces = { corrected: noise(2), baseline: noise(5), residual: noise(1) };
  const spectra = range(count).map(() => {
    const ions = new Float64Array(MASSES).map(() => random.uniform() ** 30);
    return scale(ions, 1 / norm(ions));
  });
  const apexes = range(count).map((at) => WINDOW + ((scans - 2 * WINDOW) * (at + random.uniform())) / count);
  const profiles = apexes.map((apex, at) => {
    const [size, total] = [10 ** (1 + 2 * random.uniform()), sum(spectra[at])];
    return shifts.map((shift, run) => {
      const height = size * (run < STANDARDS ? run + 1 : 5 * random.uniform());
      const start = Math.round(apex - WINDOW / 2);
      const values = new Float64Array(WINDOW).map(
        (_, row) =>
          height * Math.exp(-0.5 * ((start + row - apex - shift) / DEVIATION) ** 2) + 0.1 * random.uniform(),
      );
      values.forEach((value, row) => (traces.corrected.data[run * scans + start + row] += total * value));
      return { start, values };
    });
  });
  const width = 2.355 * DEVIATION * STEP;
  const compounds = apexes.map((apex, at): Compound => {
    const spectrum = { channels: range(MASSES), values: Array.from(spectra[at], Math.sqrt), sticks: true };
    return {
      ...(at % 4 === 0 && { name: `analyte ${at / 4 + 1}` }),
      ...(at % 4 === 1 && { matches: [{ name: `entry ${at}`, index: at, score: 0.9, spectrum }] }),
      retentionTime: apex * STEP,
      retentionTimes: shifts.map((shift, run) => (apex + shift) * STEP + rowAxes[run].values[0]),
      areas: profiles[at].map(({ values }) => sum(values) * STEP),
      ...{ width, signalToNoise: 100, lackOfFit: 0.01, ambiguity: 0, flags: [], intervals: [at] },
      verdict: toVerdict({
        overlap: at % 3 === 2 ? [doubtful('overlapped', 'Another elutes under it.', 'Check both.')] : [],
      }),
    };
  });
  return withConcentrations({
    ...{
      compounds,
      profiles,
      rowAxes,
      traces,
      rss: 1,
      lackOfFit: 0.01,
      explainedVariance: 0.9999,
      warnings: [],
    },
    verdict: toVerdict({ compounds: [] }),
    spectra: withAxes(fromRows(spectra), [
      componentAxis(count),
      { name: 'm/z', values: range(MASSES).map((at) => 40 + at) },
    ]),
    areas: fromRows(range(runs).map((run) => compounds.map(({ areas }) => areas[run]))),
    runs: range(runs).map(() => scans),
    gaps: range(runs).map(() => []),
    detectors: [MASSES],
    warps: withAxes(fromRows(shifts.map((shift) => range(scans).map((row) => row + shift))), [
      {},
      { values: clock },
    ]),
    intervals: compounds.map(({ retentionTime }, at) => ({
      from: retentionTime - (WINDOW / 2) * STEP,
      to: retentionTime + (WINDOW / 2) * STEP,
      rows: profiles[at].map(({ start }): [number, number] => [start, start + WINDOW]),
      status: 'fitted' as const,
      ...{
        reason: 'Made up.',
        components: 1,
        lackOfFit: 0.01,
        trials: [],
        compounds: [at],
        baselineComponents: 0,
      },
    })),
    background: [
      {
        retentionTime: 0.2,
        width: 0.1,
        areas: shifts.map(() => 1),
        spectrum: range(MASSES).map((at) => 1 / (at + 1)),
        reason: 'solvent front',
      },
    ],
    omitted: [{ from: 0.4, to: 0.45, reason: 'under the least area' }],
    settings: { peakWidth: width, reference: 0, maxIntervalWidth: WINDOW * STEP },
    decisions: ['Nothing was fitted.'],
    quantities: quantitiesOf(compounds, runs, random),
  });
}
