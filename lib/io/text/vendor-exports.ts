import type { Axis } from '../../core/array.js';
import type { Contents } from '../contents.js';
import { damaged } from '../reading/problems.js';
import { splitCells } from './cells.js';

/** The settings that an export lists above its table. */
export class Settings extends Map<string, string> {
  /** Takes a line of a name and a value; a name that comes again keeps its first value. */
  take(text: string, delimiter = '\t'): void {
    const [name, ...rest] = splitCells(text, delimiter);
    const key = name.replace(/^#(?! )|[:=]$/g, '').trim();
    const value = rest.filter(Boolean).join(delimiter);
    if (key && value && !this.has(key)) this.set(key, value);
  }

  /** Refuses a table that does not have the length that a setting promises. */
  requireCount(key: string, found: number): void {
    const promised = this.get(key)?.replace(/\D/g, '');
    if (promised && Number(promised) !== found)
      throw damaged(`"${key}" is ${promised}, but the table has ${found}`);
  }
}

export function settingsIn(head: string, line: RegExp): Settings {
  const settings = new Settings();
  for (const text of head.match(line) ?? []) settings.take(text);
  return settings;
}

export function withNames(table: Contents, names: Axis[]): Contents {
  return { ...table, axes: table.axes?.map((axis, dimension) => ({ ...axis, ...names[dimension] })) };
}

export const MINUTES: Axis = { name: 'time', unit: 'min' };

/** Names a diode array's channels, if they are numbered. */
export function asWavelengths(axis: Axis): Axis {
  return axis.values ? { name: 'wavelength', unit: 'nm', values: axis.values } : axis;
}
