// A peak table as the page's script gets it. Large batches are thinned, so that the page stays quick.
import { rowOf } from '../../core/array.js';
import { brief, percent, plural } from '../../core/describe.js';
import { mapYielding } from '../../core/time-slices.js';
import { bordersOf, sum } from '../../core/vectors.js';
import { describeReason } from '../../core/verdict.js';
import { observed } from '../../preprocess/traces.js';
import type { LibraryMatch } from '../../workflows/peaks/library/match-library.js';
import { COMPOUND_FLAGS } from '../../workflows/peaks/result.js';
import type { Profile } from '../../workflows/peaks/table/profiles.js';
import { AMOUNT_MARKS, type Amount, type Analyte } from '../../workflows/quantify/result.js';
import { scaleOf, styleOf } from '../axes.js';
import type { WireAnalyte, WireBatch, WireCompound, WireProfiles, WireRun } from '../browser/batch/wire.js';
import { ArrayStore } from '../kit/pack.js';
import { resample } from './resample.js';
import type { TableView } from './view.js';

/** The points that all chromatograms share, and all profiles: 1.6 MB of the page each. Neither falls below `least`. */
const SIGNAL_POINTS = { shared: 600_000, least: 1000 };
const PROFILE_POINTS = { shared: 1_200_000, least: 16 };
/** A profile's tails are left out below this share of its height, which is less than a pixel. */
const VISIBLE = 0.003;

const MARKS = Object.entries(AMOUNT_MARKS) as WireBatch['marks'];

/** A table that was parsed from JSON without `loadResult` has null for NaN. */
const orNaN = (value: number | null) => value ?? NaN;

const pointsEach = ({ shared, least }: typeof SIGNAL_POINTS, count: number) =>
  Math.max(Math.floor(shared / count), least);

function encodeRun(view: TableView, run: number, store: ArrayStore): WireRun {
  const [times, signal, shifts] = [view.times(run), view.trace('corrected', run), view.shifts(run)];
  const most = pointsEach(SIGNAL_POINTS, view.runNames.length);
  const points = Math.min(signal.length, most);
  // Beyond its ends a run keeps the shift that it has there.
  const known = shifts.find(Number.isFinite) ?? 0;
  for (let at = 0; at < shifts.length; at++)
    if (Number.isNaN(shifts[at])) shifts[at] = at > 0 ? shifts[at - 1] : known;
  return {
    ...view.result.quantities?.samples[run],
    name: view.runNames[run],
    from: times[0],
    to: times[times.length - 1],
    signal: store.add(
      resample(times, 0, signal, new Float64Array(points)),
      2 * points <= most ? 'f32' : 'u16',
    ),
    shifts: store.add(shifts, 'u16'),
  };
}

function visiblePart({ start, values }: Profile): Profile & { height: number } {
  let [height, from, to] = [0, 0, values.length];
  for (let row = 0; row < to; row++) height = Math.max(height, Math.abs(values[row]) || 0);
  while (from < to - 1 && Math.abs(values[from + 1]) < VISIBLE * height) from++;
  while (from < to - 1 && Math.abs(values[to - 2]) < VISIBLE * height) to--;
  return { start: start + from, values: values.subarray(from, to), height };
}

function encodeProfiles(view: TableView, compound: number, store: ArrayStore): WireProfiles {
  const { profiles, spectra, runs } = view.result;
  const most = pointsEach(PROFILE_POINTS, profiles.length * runs.length);
  const parts = profiles[compound].map(visiblePart);
  const lengths = parts.map(({ values }) => Math.min(values.length, most));
  const [shapes, borders] = [new Float64Array(sum(lengths)), bordersOf(lengths)];
  parts.forEach(({ start, values, height }, run) => {
    const shape = resample(view.times(run), start, values, shapes.subarray(borders[run], borders[run + 1]));
    for (let at = 0; at < shape.length; at++) shape[at] /= height;
  });
  const total = sum(observed(rowOf(spectra, compound)));
  const timeAt = (share: number) =>
    Float64Array.from(parts, ({ start, values }, run) =>
      values.length > 0 ? view.times(run)[start + share * (values.length - 1)] : NaN,
    );
  return {
    from: store.add(timeAt(0), 'u16'),
    to: store.add(timeAt(1), 'u16'),
    heights: store.add(
      Float64Array.from(parts, ({ height }) => height * total),
      'f32',
    ),
    lengths: store.add(Float64Array.from(lengths), most < 250 ? 'u8' : 'f32'),
    shapes: store.add(shapes, 'u8'),
  };
}

function encodeAnalyte({ amounts, ...analyte }: Analyte, store: ArrayStore): WireAnalyte {
  const add = (figure: (amount: Amount) => number | undefined) =>
    store.add(
      Float64Array.from(amounts, (amount) => figure(amount) ?? NaN),
      'f32',
    );
  return {
    ...analyte,
    amounts: {
      value: add(({ value }) => value),
      low: add(({ interval }) => interval?.[0]),
      high: add(({ interval }) => interval?.[1]),
      known: add(({ known }) => known),
    },
    marks: amounts.map(({ mark }) => (mark ? MARKS.findIndex(([each]) => each === mark) : ' ')).join(''),
  };
}

function onChannels({ channels, values, sticks }: NonNullable<LibraryMatch['spectrum']>, length: number) {
  const spectrum = new Float64Array(length).fill(sticks ? 0 : NaN);
  channels.forEach((channel, at) => (spectrum[channel] = values[at]));
  return spectrum;
}

function aboutCompound(view: TableView, at: number): string {
  const {
    name,
    retentionTime,
    retentionTimes,
    retentionIndex,
    width,
    signalToNoise,
    lackOfFit,
    ambiguity,
    flags,
  } = view.result.compounds[at];
  const unit = view.timeUnit ? ` ${view.timeUnit}` : '';
  return [
    name !== undefined && `component ${at + 1} in the files`,
    `at ${view.time(retentionTime)}${unit}`,
    retentionIndex !== undefined && `retention index ${Math.round(retentionIndex)}`,
    `${view.time(width)}${unit} wide`,
    `seen in ${retentionTimes.filter(Number.isFinite).length} of ${plural(retentionTimes.length, 'run')}`,
    `signal to noise ${brief(signalToNoise, 3)}`,
    `lack of fit ${percent(lackOfFit)}`,
    ambiguity >= 0 && `ambiguity ${ambiguity.toFixed(2)}`,
    flags.length > 0 && flags.join(', '),
  ]
    .filter((figure) => figure !== false)
    .map((figure) => figure.replaceAll(' ', '\u00a0'))
    .join('\u00a0· ');
}

function encodeCompound(view: TableView, at: number, store: ArrayStore): WireCompound {
  const { compounds, spectra, intervals, quantities, settings } = view.result;
  const { name, retentionTime, retentionTimes, areas, verdict, flags, matches = [] } = compounds[at];
  const analyte = quantities?.analytes.find(({ compound }) => compound === at);
  const own = compounds[at].intervals.map((interval) => intervals[interval]);
  const { from, to, components } = own.find(
    (each) => each.from <= retentionTime && retentionTime <= each.to,
  ) ??
    own.at(0) ?? {
      from: retentionTime - 2 * settings.peakWidth,
      to: retentionTime + 2 * settings.peakWidth,
      components: 1,
    };
  return {
    name,
    time: retentionTime,
    width: Math.max(compounds[at].width || 0, settings.peakWidth),
    about: aboutCompound(view, at),
    level: verdict?.level,
    reasons: verdict?.reasons.map(describeReason) ?? flags.map((flag) => `${flag}: ${COMPOUND_FLAGS[flag]}`),
    spectrum: store.add(rowOf(spectra, at), 'u16'),
    matches: matches.map(({ name, score, retentionIndex, spectrum }, place) => ({
      name,
      score,
      retentionIndex,
      spectrum:
        spectrum && place === 0 ? store.add(onChannels(spectrum, spectra.shape[1]), 'u16') : undefined,
    })),
    areas: store.add(Float64Array.from(areas, orNaN), 'f32'),
    times: store.add(Float64Array.from(retentionTimes, orNaN), 'u16'),
    profiles: encodeProfiles(view, at, store),
    stretch: { from, to, components },
    analyte: analyte && encodeAnalyte(analyte, store),
  };
}

export async function encodeBatch(view: TableView): Promise<WireBatch> {
  const { result, clock } = view;
  const { spectra, quantities, background = [], corrections = [] } = result;
  const store = new ArrayStore();
  const axis = spectra.axes?.[1];
  const { values, ...scale } = scaleOf(axis, spectra.shape[1], 'channel');
  return {
    arrays: store.arrays,
    time: view.timeScale,
    timeUnit: view.timeUnit,
    span: [clock[0], clock[clock.length - 1]],
    peakWidth: result.settings.peakWidth,
    channels: {
      ...scale,
      values: store.add(Float64Array.from(values), 'f64'),
      measured: axis?.values !== undefined,
      style: styleOf(axis),
    },
    runs: await mapYielding(result.runs, undefined, (_, run) => encodeRun(view, run, store)),
    compounds: await mapYielding(result.compounds, undefined, (_, at) => encodeCompound(view, at, store)),
    background: background
      .map(({ retentionTime, width }): [number, number] => [
        Math.max(retentionTime - width, clock[0]),
        Math.min(retentionTime + width, clock[clock.length - 1]),
      ])
      .filter(([from, to]) => from < to),
    marks: MARKS,
    confidence: quantities?.confidence,
    internalStandard: quantities?.internalStandard?.name,
    corrections,
  };
}
