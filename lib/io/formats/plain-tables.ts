// Exports that follow the general layout rules, and only leave their axes unnamed.
import type { Axis } from '../../core/array.js';
import { namedAxis } from '../axes/axis-names.js';
import type { Contents } from '../dataset.js';
import { damaged } from '../reading/problems.js';
import { MINUTES, Settings } from '../text/vendor-exports.js';

function settingsIn(head: string, line: RegExp): Settings {
  const settings = new Settings();
  for (const text of head.match(line) ?? []) settings.take(text);
  return settings;
}

function withNames(table: Contents, names: Axis[]): Contents {
  return { ...table, axes: table.axes?.map((axis, dimension) => ({ ...axis, ...names[dimension] })) };
}

export const LABSPEC_MAGIC = /^#(?:Acq\. time \(s\)|AxisType\[\d\])=/m;

export function asLabSpec(table: Contents, head: string): Contents {
  const settings = settingsIn(head, /^#.*/gm);
  const unit = settings.get('AxisUnit[1]') ?? (/^#\w+ \(nm\)/m.test(head) ? 'nm' : 'cm-1');
  const axis = namedAxis('', unit);
  const names: Axis[] = table.shape.map(() => ({}));
  names[table.shape[1] === 1 && table.shape.length === 2 ? 0 : names.length - 1] =
    axis.unit === 'cm-1' ? { ...axis, name: 'Raman shift' } : axis;
  return { ...withNames(table, names), metadata: Object.fromEntries(settings) };
}

/** Hitachi's 3-D scans, and Horiba Aqualog's row of excitation wavelengths over a lone unit. */
export const LANDSCAPE_MAGIC = /^Measurement type:\t3-D Scan|^(?:Sample(?: - Blank)?|Blank)\t\d.*\s+nm\t\t/m;

export function asLandscape(table: Contents, head: string): Contents {
  const settings = settingsIn(head, /^[A-Z][^\t\r\n]*:\t.*/gm);
  const last = table.axes?.[0].values?.at(-1) ?? NaN;
  const [end, step] = ['EM  End WL', 'EM Sampling Interval'].map((key) =>
    Number.parseFloat(settings.get(key) ?? ''),
  );
  if (end - last >= step)
    throw damaged(`The table ends at ${last} nm, but the header promises emission to ${end} nm`);
  const names = ['emission', 'excitation'].map((name) => ({ name, unit: 'nm' }));
  return { ...withNames(table, names), metadata: Object.fromEntries(settings) };
}

/** ChemStation's CSV is UTF-16 and starts with an empty corner cell. */
export function asChemStation(table: Contents): Contents {
  return table.axes?.[0].name === 'time'
    ? { ...withNames(table, [MINUTES]), unit: 'mAU' }
    : { ...table, format: 'text' };
}
