import { fromRows, transposed } from '../../lib/core/array.js';
import { Random } from '../../lib/core/random.js';
import { norm, range } from '../../lib/core/vectors.js';
import { withConcentrations } from '../../lib/workflows/peaks/table/profiles.js';

export const CHANNELS = range(12).map((at) => 200 + 10 * at);

/** One band, of unit length. */
export function bandAt(centre) {
  const values = CHANNELS.map((_, at) => Math.exp(-(((at - centre) / 1.5) ** 2)));
  return values.map((value) => value / norm(values));
}

/** A peak table with known areas, from rows of `{ time, areas, spectrum?, ... }`. Its peaks are 2 wide. */
export function tableOf(rows, rowAxis = {}) {
  const runs = rows[0].areas.map(() => 400);
  const spectra = rows.map(({ spectrum }, at) => spectrum ?? bandAt((5 * at) % 12));
  const sound = { level: 'sound', reasons: [], checks: [] };
  return withConcentrations({
    verdict: sound,
    spectra: { ...fromRows(spectra), axes: [{}, { values: CHANNELS }] },
    areas: transposed(fromRows(rows.map(({ areas }) => areas))),
    runs,
    compounds: rows.map(({ time, areas, name, matches }) => ({
      retentionTime: time,
      retentionTimes: areas.map(() => time),
      width: 2,
      areas,
      signalToNoise: 100,
      flags: [],
      intervals: [0],
      verdict: sound,
      ...(name && { name }),
      ...(matches && { matches: [{ name: matches, index: 0, score: 1 }] }),
    })),
    profiles: rows.map(({ time, areas }) =>
      areas.map((area) => ({
        start: Math.round(time) - 1,
        values: Float64Array.of(area / 4, area / 2, area / 4),
      })),
    ),
    rowAxes: runs.map(() => rowAxis),
    gaps: runs.map(() => []),
    intervals: [{ from: 0, to: 400, compounds: range(rows.length) }],
    settings: { peakWidth: 2 },
    decisions: [],
    warnings: [],
  });
}

/** A sheet whose first runs are standards, as many as the first column has amounts. */
export function sheetOf(columns, runs, more = {}) {
  const standards = Object.values(columns).at(0)?.length ?? 0;
  return {
    samples: range(runs).map((run) => ({
      name: `run ${run}`,
      role: run < standards ? 'standard' : 'sample',
      ...more[run],
    })),
    compounds: Object.entries(columns).map(([name, known]) => ({
      name,
      amounts: range(runs).map((run) => known[run] ?? null),
    })),
  };
}

export const COMPOUNDS = [
  { time: 60, spectrum: bandAt(3) },
  { time: 67, spectrum: bandAt(5) },
  { time: 140, spectrum: bandAt(9) },
];

/** A run of two overlapping compounds and a lone one, over a hump that every run has. */
export function runOf(seed, amounts, compounds = COMPOUNDS) {
  const random = new Random(seed);
  const peak = (scan, time) => Math.exp(-(((scan - time) / 4) ** 2) / 2);
  const rows = range(200).map((scan) =>
    CHANNELS.map((_, channel) =>
      compounds.reduce(
        (sum, { time, spectrum }, at) => sum + amounts[at] * peak(scan, time) * spectrum[channel],
        peak(scan, 100) * bandAt(1)[channel] + random.normal(0, 0.001),
      ),
    ),
  );
  return {
    ...fromRows(rows),
    axes: [
      { name: 'time', unit: 's', values: range(200) },
      { name: 'wavelength', unit: 'nm', values: CHANNELS },
    ],
  };
}
