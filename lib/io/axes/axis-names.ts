import type { Axis } from '../../core/array.js';
import { usualUnit } from '../../core/units.js';

const KNOWN_NAMES: [name: string, pattern: RegExp][] = [
  [
    'time',
    /^(?:(?:r|ret|retention|elution|elapsed|run|scan)[. ]*)?time$|^(?:rt|tr|zeit|temps|tiempo|tempo)$/,
  ],
  ['wavelength', /^(?:wave ?lengths?|wl|lambda|λ|wellenlänge)$/],
  ['wavenumber', /^(?:wave ?numbers?|wellenzahl)$/],
  ['Raman shift', /^(?:raman ?shift|wave)$/],
  ['m/z', /^(?:m ?\/? ?z|m\/e)$/],
  ['emission', /^emission(?: wavelength)?$/],
  ['excitation', /^excitation(?: wavelength)?$/],
];

/** What an axis is, if only its unit is given. */
const MEASURED_IN: Record<string, string | undefined> = {
  ms: 'time',
  s: 'time',
  min: 'time',
  h: 'time',
  nm: 'wavelength',
  'cm-1': 'wavenumber',
  'm/z': 'm/z',
};

function knownName(text: string): string | undefined {
  const key = text.toLowerCase().replaceAll('_', ' ').trim();
  return KNOWN_NAMES.find(([, pattern]) => pattern.test(key))?.[0];
}

/** Splits `Time (min)`, `Time [min]`, `Time / min` or `time_min`. */
export function splitUnit(title: string): { name: string; unit?: string } {
  if (title.length > 200) return { name: title };
  const bracketed = /^(.*?)[([（]([^()[\]（）]+)[)\]）]$/.exec(title);
  if (bracketed) return { name: bracketed[1].trim(), unit: bracketed[2].trim() };
  const suffixed = /^(.+?)(?: in |[ _/,.]+)([^ _,.]+)$/.exec(title);
  return suffixed && usualUnit(suffixed[2]) ? { name: suffixed[1], unit: suffixed[2] } : { name: title };
}

export function isUnit(text: string): boolean {
  return (
    usualUnit(text) !== undefined ||
    /^[([].*[)\]]$|^(?:[mµun]?(?:au|v|g|m|mol|l)(?:\/\w+³?)?|a\.u\.|abs|%|pp[mbt]c?|counts?|cps|°c|units?)$/i.test(
      text,
    )
  );
}

/** An axis under the usual spelling of its name and unit, from a file's title for it and its unit, if any. */
export function namedAxis(title: string, unitText = ''): Axis {
  const parts = splitUnit(title.trim());
  const bareUnit = !knownName(title) && title.length > 1 && usualUnit(title) !== undefined;
  const given = bareUnit ? title : (parts.unit ?? unitText.replace(/^[([]|[)\]]$/g, '').trim());
  const usual = usualUnit(given);
  const implied = /^rel\./i.test(given) && usual ? 'Raman shift' : MEASURED_IN[usual ?? ''];
  const vague = bareUnit || /^(?:|[txz]|x-axis)$/i.test(parts.name);
  const name = knownName(parts.name) ?? (vague ? implied : undefined) ?? (bareUnit ? '' : parts.name);
  const unit = usual ?? given;
  return { ...(name && { name }), ...(unit && unit !== name && { unit }) };
}

/** Parts the titles of both axes in a table's corner: `time (min) \ wavelength (nm)`. */
export const CORNER_SIGN = ' \\ ';

/** The title that `namedAxis` reads back. */
export function axisTitle({ name = '', unit }: Axis): string {
  return unit ? `${name} (${unit})`.trim() : name;
}

/** Whether a title names a time, a wavelength or the like. */
export function namesQuantity(title: string): boolean {
  const { name } = namedAxis(title);
  return KNOWN_NAMES.some(([known]) => known === name);
}

/** Whether a column's title leaves no doubt that it is an axis. */
export function namesAxis(title: string): boolean {
  return (
    namesQuantity(title) ||
    /^(?:index|row|scan|channel|pixel|point|x-axis|unnamed: 0)$/i.test(splitUnit(title).name)
  );
}

/** Titles that name an axis only if the column also runs one way. */
export function hintsAtAxis(title: string): boolean {
  return /^(?:[tx#]|no\.?|nr\.?|mass|energy|frequency|shift|chemical shift|ppm|2 ?theta)$/i.test(
    splitUnit(title).name,
  );
}

/** Whether a column's title says that it identifies the rows, even if it does so by numbers. */
export function namesLabels(title: string): boolean {
  return /^(?:(?:sample|run|file|spectrum|mixture)s?(?:[ _.-]?(?:id|name|no\.?|number|#))?|id|name|label|date(?:[ _/]?time)?|timestamp)$/i.test(
    title,
  );
}
