import { rowsOf, type Axis, type NdArray } from '../core/array.js';
import { range } from '../core/vectors.js';
import { axisTitle } from '../io/axes/axis-names.js';
import type { Plot, Scale } from './kit/index.js';

const RECIPROCAL_CENTIMETRES = /^(1\s*\/\s*cm|cm\s*\^?\s*[-−⁻]\s*[1¹]|rel\. 1\/cm)$/i;

const says = (axis: Axis | undefined, pattern: RegExp) =>
  pattern.test(`${axis?.name ?? ''} ${axis?.unit ?? ''}`);

/** Wavenumbers and chemical shifts are drawn from high to low. */
function runsBackwards(axis: Axis | undefined): boolean {
  return (
    RECIPROCAL_CENTIMETRES.test(axis?.unit ?? '') || says(axis, /wave ?number|raman shift|chemical shift/i)
  );
}

export function isMassAxis(axis: Axis | undefined): boolean {
  return says(axis, /\bm\s*\/\s*[zeq]\b|\bmz\b|^mass\b|\bamu\b/i);
}

export function unitOf(axis: Axis | undefined): string | undefined {
  return axis?.unit?.replace(RECIPROCAL_CENTIMETRES, 'cm⁻¹');
}

/** How to draw an axis of an array, and where its `length` entries lie. */
export function scaleOf(
  axis: Axis | undefined,
  length: number,
  fallback: string,
): Scale & { values: number[] } {
  const unit = unitOf(axis);
  const name = axis?.name || fallback;
  const label = axisTitle({ name, unit: unit === name ? undefined : unit });
  if (axis?.values) return { label, values: axis.values, descending: runsBackwards(axis) };
  return { label, values: range(length), categories: axis?.labels };
}

/** Sticks for masses, bars for named channels, else lines. */
export function styleOf(axis: Axis | undefined): 'line' | 'sticks' | 'bars' {
  if (isMassAxis(axis)) return 'sticks';
  return axis?.labels && !axis.values ? 'bars' : 'line';
}

/** The rows of components x channels in one plot. `components` gives their numbers on the page, if not 0, 1, 2... */
export function spectraPlot(
  spectra: NdArray,
  {
    title,
    labels,
    components,
  }: { title?: string; labels?: readonly string[]; components?: readonly number[] } = {},
): Plot {
  const axis = spectra.axes?.[1];
  const { values: x, ...scale } = scaleOf(axis, spectra.shape[1], 'channel');
  const series = rowsOf(spectra).map((y, row) => {
    const colour = components?.[row] ?? row;
    return { label: labels?.[row] ?? `component ${colour + 1}`, colour, x, y, style: styleOf(axis) };
  });
  return { type: 'plot', title, x: scale, y: { label: 'intensity' }, series };
}
