import type { Axis, NdArray } from './array.js';
import { isTimeAxis } from './axes.js';
import { CurveresError } from './errors.js';

/** What messages call the array that sets the unit or the order, and the one that must follow it. */
export type Names = readonly [first: string, other: string];

/** The usual spelling of each unit, and the others in lower case. */
const SPELLINGS: [unit: string, pattern: RegExp][] = [
  ['s', /^(?:s|secs?|seconds?|sek|sekunden?)\.?$/],
  ['min', /^(?:mins?|minute[ns]?)\.?$/],
  ['ms', /^(?:ms|msecs?|milliseconds?)$/],
  ['h', /^(?:h|hrs?|hours?)$/],
  ['nm', /^(?:nm|nanomet(?:er|re)s?)$/],
  ['µm', /^(?:[uµμ]m|micromet(?:er|re)s?|microns?)$/],
  ['cm-1', /^(?:(?:rel\. )?1 ?\/ ?cm|cm ?\^?[-−⁻][1¹]|wavenumbers?)$/],
  ['m/z', /^m\/z$/],
];

/** Units that are no prefixed form of another, as multiples of one. */
const MULTIPLES: [pattern: RegExp, base: string, size: number][] = [
  [/^min$/, 's', 60],
  [/^h$/, 's', 3600],
  [/^(?:d|days?)$/, 's', 86_400],
  [/^(?:Å|angstroms?)$/i, 'm', 1e-10],
  [/^(?:mz|m\/e|amu|da|u|th)$/i, 'm/z', 1],
  [/^(?:au|abs|absorbance(?: units?)?|od)$/i, 'AU', 1],
  [/^(?:mau|mabs|mod|milli-?absorbance(?: units?)?)$/i, 'AU', 1e-3],
  [/^[uµμ]au$/i, 'AU', 1e-6],
  [/^(?:counts?|cts)$/i, 'counts', 1],
  [/^ppm$/i, 'ppb', 1e3],
];
const PREFIXES: Record<string, number> = { p: 1e-12, n: 1e-9, u: 1e-6, µ: 1e-6, μ: 1e-6, m: 1e-3, k: 1e3 };
const PREFIXED = /^([pnuµμmk]?)((?:s|m|V|A|M|eV|Hz|g|mol|RIU)(?:\/.+)?)$/;
/** Words that files put where they know no unit. */
const NO_UNIT = /^(?:|-|a\. ?u\.?|arb.*|(?:relative )?(?:intensity|abundance).*|unknown|none|units?)$/i;

/** The usual spelling of a unit of time, wavelength, wavenumber or mass; nothing for any other text. */
export function usualUnit(text: string): string | undefined {
  const key = text.trim().toLowerCase();
  return SPELLINGS.find(([, pattern]) => pattern.test(key))?.[0];
}

function measureOf(text: string): { base: string; size: number } {
  // Molar concentrations differ from lengths by their case alone.
  const unit = /^[nuµμ]M$/.test(text) ? text : (usualUnit(text) ?? text.trim());
  const multiple = MULTIPLES.find(([pattern]) => pattern.test(unit));
  if (multiple) return { base: multiple[1], size: multiple[2] };
  const [, prefix, base] = PREFIXED.exec(unit) ?? ['', '', unit.toLowerCase()];
  return { base: base.replace(/\^?3$|³$/, '3').replace(/l$/, 'L'), size: PREFIXES[prefix] ?? 1 };
}

function stated(unit: unknown): string | undefined {
  return typeof unit === 'string' && !NO_UNIT.test(unit.trim()) ? unit : undefined;
}

/** What turns a figure in one unit into the other: 1 if either is not stated, nothing if they measure different things. */
export function unitFactor(from: string | undefined, to: string | undefined): number | undefined {
  if (from === to || !stated(from) || !stated(to)) return 1;
  const [own, wanted] = [measureOf(from ?? ''), measureOf(to ?? '')];
  return own.base === wanted.base ? Number((own.size / wanted.size).toPrecision(15)) : undefined;
}

function requireFactor(what: string, from: string | undefined, to: string | undefined, names: Names): number {
  const factor = unitFactor(from, to);
  if (factor !== undefined) return factor;
  throw new CurveresError(
    'AXIS_MISMATCH',
    `The ${what} of ${names[1]} are in ${from}, but those of ${names[0]} are in ${to}, and the one unit is no ` +
      'multiple of the other. Export them in one unit.',
  );
}

/** Neighbouring units of time are 60 apart; this is half-way, as a ratio. */
const OTHER_UNIT = Math.sqrt(60);

/** Another scan rate changes the step, and an aborted run the span. Only another unit changes both. */
function requireLikeTimes(axis: Axis, model: Axis, names: Names): void {
  const [own, wanted] = [axis.values ?? [], model.values ?? []];
  const unit = stated(axis.unit) ?? stated(model.unit);
  if (own.length < 2 || wanted.length < 2 || !unit || measureOf(unit).base !== 's') return;
  if ([axis, model].some((each) => each.name && !isTimeAxis(each))) return;
  const spans = Math.abs((own[own.length - 1] - own[0]) / (wanted[wanted.length - 1] - wanted[0]));
  const ratios = [spans, (spans * (wanted.length - 1)) / (own.length - 1)];
  if (!(Math.min(...ratios) > OTHER_UNIT || Math.max(...ratios) < 1 / OTHER_UNIT)) return;
  const extent = ({ values = [], unit }: Axis) =>
    `${values[0]} to ${values.at(-1)} ${stated(unit) ?? 'without a unit'}`;
  throw new CurveresError(
    'AXIS_MISMATCH',
    `The times of ${names[1]} run from ${extent(axis)}, but those of ${names[0]} from ${extent(model)}. ` +
      'State the unit of both time axes, as in the title "time (s)".',
  );
}

/** An axis in the unit of another. `what` is what messages call its positions. */
export function inUnitOf(axis: Axis, model: Axis | undefined, names: Names, what = 'channels'): Axis {
  if (!axis.values || !model || axis.unit === model.unit) return axis;
  if (!stated(axis.unit) || !stated(model.unit)) {
    requireLikeTimes(axis, model, names);
    return axis;
  }
  const factor = requireFactor(what, axis.unit, model.unit, names);
  // Rounded, so that 0.35 µm is 350 nm and not a hair less.
  const convert = (value: number) => (factor === 1 ? value : Number((value * factor).toPrecision(14)));
  return { ...axis, unit: model.unit, values: axis.values.map(convert) };
}

/** The unit of an input's values, such as mAU, which `read` gives where the file does. */
export function valueUnitOf(input: unknown): string | undefined {
  return stated((input as { unit?: unknown } | null | undefined)?.unit);
}

/** An array's values in another unit. They are copied only if they change. */
export function inValueUnit<Values extends Pick<NdArray, 'data'>>(
  array: Values,
  from: string | undefined,
  to: string | undefined,
  names: Names,
): Values {
  const factor = requireFactor('values', from, to, names);
  return factor === 1 ? array : { ...array, data: array.data.map((value) => value * factor) };
}
