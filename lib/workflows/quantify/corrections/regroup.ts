// A peak table with some rows joined and others left out.
import { fromRows, rowOf, withAxes, zeros } from '../../../core/array.js';
import { componentAxis } from '../../../core/axes.js';
import { addScaled, argMax, dot, maxOf, minOf, norm, range, scale, sum } from '../../../core/vectors.js';
import { toVerdict } from '../../../core/verdict.js';
import { medianOf } from '../../../preprocess/traces.js';
import type { Compound, PeaksResult } from '../../peaks/result.js';
import { revised, sparseForm, type Profile } from '../../peaks/table/profiles.js';
import { compoundReasons } from '../../peaks/table/table-verdict.js';
import { extendedVerdict } from '../table.js';

/** The rows that make one compound. */
export interface Group {
  rows: number[];
  name?: string;
}

interface Row {
  compound: Compound;
  spectrum: Float64Array;
  profiles: Profile[];
  areas: number[];
}

/** What was said of a part because of the others. */
const OF_PARTS = ['twins'];

function sumOfProfiles(parts: Profile[], factors: number[]): Profile {
  const filled = parts.filter(({ values }) => values.length > 0);
  if (filled.length === 0) return parts[0];
  const start = minOf(filled.map((part) => part.start));
  const values = new Float64Array(maxOf(filled.map((part) => part.start + part.values.length)) - start);
  parts.forEach((part, at) => {
    if (part.values.length > 0)
      addScaled(
        values.subarray(part.start - start).subarray(0, part.values.length),
        part.values,
        factors[at],
      );
  });
  return { start, values };
}

/** The spectrum is the parts' sum over the batch, and each part adds what it has of that, so the total signal is kept. */
function joined(parts: Row[]): Row {
  if (parts.length === 1) return parts[0];
  const sizes = parts.map(({ areas }) => sum(areas.map((area) => area || 0)));
  const spectra = parts.map((part) => part.spectrum.map((value) => value || 0));
  const total = spectra.reduce<Float64Array>(
    (all, own, at) => addScaled(all, own, sizes[at]),
    new Float64Array(spectra[0].length),
  );
  const main = parts[argMax(sizes)];
  const spectrum = norm(total) > 0 ? scale(total, 1 / norm(total)) : spectra[0];
  const factors = spectra.map((own) => dot(own, spectrum));
  const runs = range(main.areas.length);
  const areas = runs.map((run) => sum(parts.map((part, at) => factors[at] * part.areas[run])));
  const retentionTimes = runs.map(
    (run) => parts[argMax(parts.map((part) => part.areas[run] || 0))].compound.retentionTimes[run] ?? NaN,
  );
  const compounds = parts.map(({ compound }) => compound);
  const reasons = compounds
    .flatMap(({ verdict }) => verdict?.reasons ?? [])
    .filter(
      ({ code }, at, all) => !OF_PARTS.includes(code) && all.findIndex((other) => other.code === code) === at,
    );
  const { verdict, retentionTime } = main.compound;
  return {
    spectrum: spectrum.map((value, channel) =>
      parts.every((part) => Number.isNaN(part.spectrum[channel])) ? NaN : value,
    ),
    areas,
    profiles: runs.map((run) =>
      sumOfProfiles(
        parts.map(({ profiles }) => profiles[run]),
        factors,
      ),
    ),
    compound: {
      ...main.compound,
      retentionTime: medianOf(retentionTimes) || retentionTime,
      retentionTimes,
      areas,
      signalToNoise: maxOf(compounds.map(({ signalToNoise }) => signalToNoise)),
      flags: [...new Set([...compounds.flatMap(({ flags }) => flags), 'merged' as const])],
      intervals: [...new Set(compounds.flatMap(({ intervals }) => intervals))].sort((a, b) => a - b),
      ...(verdict && { verdict: toVerdict({}, { ...verdict, reasons }) }),
    },
  };
}

/** The table of these groups in order of elution, and the rows of the old table that are in each of its own. */
export function regroup(
  table: PeaksResult,
  groups: readonly Group[],
): { table: PeaksResult; members: number[][] } {
  const { profiles } = sparseForm(table);
  const [runs, count] = table.areas.shape;
  const rowAt = (row: number): Row => ({
    compound: table.compounds[row],
    spectrum: rowOf(table.spectra, row),
    profiles: profiles[row],
    areas: range(runs).map((run) => table.areas.data[run * count + row]),
  });
  const made = groups
    .map(({ rows, name }) => ({ ...joined(rows.map(rowAt)), rows, name }))
    .sort((a, b) => a.compound.retentionTime - b.compound.retentionTime);
  const compounds = made.map(({ compound, name }) => (name === undefined ? compound : { ...compound, name }));
  const areas = zeros(runs, made.length);
  made.forEach((row, column) =>
    row.areas.forEach((area, run) => (areas.data[run * made.length + column] = area)),
  );
  const spectra = {
    ...fromRows(made.map(({ spectrum }) => spectrum)),
    shape: [made.length, table.spectra.shape[1]],
  };
  const axis = componentAxis(made.length);
  return {
    members: made.map(({ rows }) => rows),
    table: revised(table, {
      compounds,
      spectra: withAxes(spectra, [axis, table.spectra.axes?.[1]]),
      areas: withAxes(areas, [table.areas.axes?.[0], axis]),
      profiles: made.map((row) => row.profiles),
      intervals: table.intervals.map((interval) => ({
        ...interval,
        compounds: range(made.length).filter((at) =>
          made[at].rows.some((row) => interval.compounds.includes(row)),
        ),
      })),
      verdict: extendedVerdict(table, { compounds: compoundReasons({ compounds }) }, [
        'doubtful-compounds',
        'no-compound',
      ]),
    }),
  };
}
