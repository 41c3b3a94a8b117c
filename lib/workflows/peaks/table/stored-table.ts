import { z } from 'zod';
import type { Resolution } from '../../../core/resolution.js';
import { bordersOf, concatenated, sum } from '../../../core/vectors.js';
import type { PeaksResult } from '../result.js';
import { firstWithSameAxis, sparseForm, withConcentrations, type Profile } from './profiles.js';

export function isPeakTable(result: object): result is PeaksResult {
  return 'compounds' in result && Array.isArray(result.compounds) && 'traces' in result && 'warps' in result;
}

function endToEnd(profiles: readonly Profile[]) {
  const lengths = profiles.map(({ values }) => values.length);
  const data = concatenated(profiles.map(({ values }) => values));
  return { starts: profiles.map(({ start }) => start), lengths, values: { shape: [data.length], data } };
}

/** Format 2: each compound's profiles lie end to end, and a repeated row axis is the number of the first run with it. */
export function encodeTable(result: PeaksResult): object {
  const table = sparseForm(result);
  return {
    ...table,
    profiles: table.profiles.map(endToEnd),
    rowAxes: firstWithSameAxis(table.rowAxes).map((first, run) =>
      first === run ? table.rowAxes[run] : first,
    ),
  };
}

const place = z.int().min(0);
const storedProfiles = z.object({
  runs: z.array(place),
  profiles: z.array(
    z.object({
      starts: z.array(place),
      lengths: z.array(place),
      values: z.object({ data: z.instanceof(Float64Array) }),
    }),
  ),
  rowAxes: z.array(z.union([place, z.looseObject({})])),
  gaps: z.array(z.array(z.tuple([place, place]))),
});

/** Nothing if the profiles do not fit the runs. */
export function decodeTable(stored: PeaksResult): Resolution | undefined {
  const { data } = storedProfiles.safeParse(stored);
  if (!data) return undefined;
  const { runs, profiles, gaps } = data;
  const rowAxes = data.rowAxes.map((axis) => (typeof axis === 'number' ? data.rowAxes[axis] : axis));
  const fits =
    profiles.length === stored.compounds.length &&
    [rowAxes, gaps].every((list) => list.length === runs.length) &&
    rowAxes.every((axis) => typeof axis === 'object') &&
    profiles.every(
      ({ starts, lengths, values }) =>
        sum(lengths) === values.data.length && runs.every((rows, run) => starts[run] + lengths[run] <= rows),
    );
  if (!fits) return undefined;
  return withConcentrations({
    ...withNaN(stored),
    rowAxes,
    profiles: profiles.map(({ starts, lengths, values }) => {
      const borders = bordersOf(lengths);
      return runs.map((_, run) => ({
        start: starts[run],
        values: values.data.subarray(borders[run], borders[run + 1]),
      }));
    }),
  });
}

/** Format 1 holds `concentrations` whole. */
export function migrateTable(stored: PeaksResult): Resolution {
  return withConcentrations(sparseForm(withNaN(stored)));
}

function restoreNaN(value: unknown): void {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return;
  const record = value as Record<string | number, unknown>;
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value))
    restoreNaN((record[key] ??= NaN));
}

/** JSON has null for NaN. In options, null is an open end and stays. */
function withNaN(stored: PeaksResult): PeaksResult {
  for (const [key, value] of Object.entries(stored))
    if (key !== 'options' && key !== 'inputs') restoreNaN(value);
  return stored;
}
