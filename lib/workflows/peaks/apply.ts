import { z } from 'zod';
import { gapsToZero, rowOf, rowsOf, type Axis } from '../../core/array.js';
import { requireFinite, toMatrix } from '../../core/convert.js';
import { brief, describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { RunsInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { pairChannels } from '../../core/pair-axes.js';
import { inUnitOf, unitFactor } from '../../core/units.js';
import { maxOf, norm, scale } from '../../core/vectors.js';
import { indexOfValue, valueAt } from '../../preprocess/traces.js';
import { spectralSimilarity } from './spectra.js';
import { findIntervals, fitIntervals } from './fit/fit-batch.js';
import type { Seed } from './fit/interval-data.js';
import { peaksOptions, type Settings } from './options.js';
import { OVERLAP_IN_WIDTHS, reachOf, type Span } from './prepare/cut-intervals.js';
import { prepareBatch, selectRuns, type Batch, type KnownCompound } from './prepare/prepare-batch.js';
import { RunStore } from './prepare/run-store.js';
import type { Selection } from './prepare/selection.js';
import { withSpan } from './refit.js';
import type { JudgedPeaksResult, PeaksResult } from './result.js';
import { assemble } from './table/assemble.js';
import { chooseRows, omission, type Rows } from './table/choose-rows.js';
import type { Entry } from './table/compound-verdict.js';
import { overlapIn } from './table/join-pieces.js';
import { sortPieces } from './table/sort-pieces.js';
import { isPeakTable } from './table/stored-table.js';

const { peakWidth, baseline, align, signalToNoise, maxIterations, tolerance, onProgress, threads, signal } =
  peaksOptions.shape;
const applyOptions = z.strictObject({
  /**
   * A typical peak's width at half height. Default: that of the stored table.
   * @unit axis units
   * @placeholder width
   */
  peakWidth,
  /**
   * How baselines are taken off. Give what the stored table was made with.
   * @placeholder method
   */
  baseline,
  /**
   * How the runs are aligned. Default: by the peaks whose spectra agree with the stored ones.
   * @placeholder method
   */
  align,
  /**
   * The least height of a new compound, over the noise.
   * @placeholder ratio
   */
  signalToNoise,
  /** The cap on the iterations of each fit. */
  maxIterations,
  /**
   * The relative change of a fit in one iteration that counts as convergence.
   * @placeholder fraction
   */
  tolerance,
  /** Called after each run or interval of each stage. */
  onProgress,
  /** The most threads to use. */
  threads,
  /** Cancels the call. */
  signal,
});
export type ApplyPeaksOptions = z.input<typeof applyOptions>;

/** A stored compound is sought from so many peak widths before its time to so many after it. */
const SOUGHT = { before: 5, after: 12 };
/** Beyond this correlation only time tells two compounds apart. */
const ISOMERS = 0.97;
/** The energy, in squared deviations, that makes an interval of a stored compound's place. */
const EXPECTED = 400;
/** A new compound lies under a stored one from this cosine of their profiles, and this share of its area. */
const UNDER = { overlap: 0.1, share: 0.02 };

/** Masses this near, as a share, are one channel; and the new ones must hold this share of a spectrum's length. */
const [SAME_MASS, COVERED] = [2e-5, 0.995];
const NAMES = ['the new runs', 'the stored table'] as const;

/** The stored spectra on the new channels. Mass ranges may differ by masses that hardly count. */
function onNewChannels(stored: PeaksResult, { channels, channelAxis }: Selection): Float64Array[] {
  const given = toMatrix(stored.spectra, 'the stored spectra');
  const spectra = { ...gapsToZero(given), axes: given.axes };
  requireFinite(spectra, 'the stored spectra');
  const [own, wanted] = [spectra.axes?.[1].values, channelAxis.values];
  if (channelAxis.name === 'm/z' && own && wanted) {
    const places = wanted.map((mass) => own.findIndex((other) => Math.abs(other - mass) <= SAME_MASS * mass));
    const moved = rowsOf(spectra).map((spectrum) =>
      Float64Array.from(places, (place) => spectrum[place] ?? 0),
    );
    if (moved.every((spectrum, at) => norm(spectrum) > COVERED * norm(rowOf(spectra, at)))) return moved;
  }
  if (spectra.shape[1] === channels) return rowsOf(pairChannels(spectra, channelAxis, NAMES));
  throw new CurveresError(
    'AXIS_MISMATCH',
    `applyPeaks: the stored table has ${spectra.shape[1]} channels and the new runs ${channels}. Measure and crop them as the stored runs were.`,
  );
}

/** The stored compounds and the peak width, on the channels and in the time unit of the new runs. */
function knownIn(stored: PeaksResult, selection: Selection) {
  const spectra = onNewChannels(stored, selection);
  const values = [stored.settings.peakWidth, ...stored.compounds.map(({ retentionTime }) => retentionTime)];
  const given: Axis = { unit: stored.rowAxes[0].unit, values };
  const [width, ...times] = inUnitOf(given, selection.rowAxes[0], NAMES, 'times').values ?? values;
  const known = spectra.map((own, at): KnownCompound => ({
    time: times[at],
    spectrum: scale(own.slice(), 1 / norm(own)),
  }));
  return { known, width };
}

/** Each stored compound's place on the clock, and the rows of it in which it is sought. */
function placesOf(known: readonly KnownCompound[], { clock, widths }: Batch) {
  const places = known.map(({ time }) => Math.min(Math.max(indexOfValue(clock, time), 0), clock.length - 1));
  return known.map(({ spectrum }, at) => {
    const [place, width] = [places[at], valueAt(widths, places[at])];
    let [from, to] = [place - SOUGHT.before * width, place + SOUGHT.after * width];
    known.forEach((other, which) => {
      if (which === at || !(spectralSimilarity(spectrum, other.spectrum) > ISOMERS)) return;
      const middle = (place + places[which]) / 2;
      if (places[which] < place) from = Math.max(from, middle);
      else to = Math.min(to, middle);
    });
    return { spectrum, known: at, place, width, from, to };
  });
}

/** The stored intervals that hold compounds, on the clock. An area only suits a calibration with as much of its tail. */
function storedSpans(stored: PeaksResult, { clock, widths, selection }: Batch): Span[] {
  const factor = unitFactor(stored.rowAxes[0].unit, selection.rowAxes[0].unit) ?? 1;
  const rowAt = (time: number) => Math.round(indexOfValue(clock, factor * time));
  return stored.intervals.flatMap(({ from, to, rows, compounds }) => {
    const [start, end] = [Math.max(rowAt(from), 0), Math.min(rowAt(to) + 1, clock.length)];
    if (compounds.length === 0 || !(end - start > widths[start])) return [];
    // A profile that reaches over a border shows a cut amid signal.
    const overlap = (crosses: (first: number, last: number, run: number) => boolean) =>
      compounds.some((row) =>
        stored.profiles[row].some(
          ({ start, values }, run) => values.length > 0 && crosses(start, start + values.length, run),
        ),
      )
        ? Math.ceil(OVERLAP_IN_WIDTHS * widths[start])
        : 0;
    const before = Math.min(
      overlap((first, _, run) => first < rows[run][0]),
      start,
    );
    const after = Math.min(
      overlap((_, last, run) => last > rows[run][1]),
      clock.length - end,
    );
    return { start, end, before, after };
  });
}

/** The stored rows in their order, with what is new taken out of the table and noted where it lies under one. */
function storedRows({ table, background, omitted }: Rows, stored: PeaksResult): Rows {
  const others = table.filter(({ piece }) => piece.known === undefined);
  const intrudes = (entry: Entry, other: Entry, run: number) =>
    other.compound.areas[run] > UNDER.share * entry.compound.areas[run] &&
    Number.isFinite(other.compound.retentionTimes[run]);
  const rows = stored.compounds.map(({ name, retentionTime, retentionIndex, matches }, at): Entry => {
    const entry = table.find(({ piece }) => piece.known === at);
    if (!entry) {
      throw new CurveresError(
        'INVALID_DATA',
        `applyPeaks: the new runs could not be fitted at ${brief(retentionTime)}, where the stored table has a compound. Check that they cover its times.`,
      );
    }
    const under = others.filter((other) => overlapIn(entry.piece, other.piece) > UNDER.overlap);
    const { areas } = entry.compound;
    const kept = {
      ...(name !== undefined && { name }),
      ...(retentionIndex !== undefined && { retentionIndex }),
      ...(matches && { matches }),
    };
    return {
      ...entry,
      compound: { ...entry.compound, ...kept, retentionTime: entry.compound.retentionTime || retentionTime },
      intruded: areas.flatMap((_, run) => (under.some((other) => intrudes(entry, other, run)) ? run : [])),
    };
  });
  const fresh = others.map((entry) =>
    omission(
      entry,
      `A peak that the stored table lacks, with an area of up to ${brief(maxOf(entry.compound.areas.map((area) => area || 0)))}.`,
    ),
  );
  return { table: rows, background, omitted: [...omitted, ...fresh] };
}

const applyPeaksMethod = declareMethod(applyPeaks, {
  name: 'applyPeaks',
  summary: 'Measures new runs for the compounds of a stored peak table',
  input: ['resolution', 'runs'],
  options: applyOptions,
  returns: 'peak-table',
  example: `const { data } = simulate('gcms_batch', { runs: 4, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const table = await peaks(data.slice(0, 2));
    await applyPeaks(table, data.slice(2));`,
});

/** `applyPeaks` on runs that are already in a store, in which it replaces them by the corrected ones. */
export async function applyToStore(
  stored: PeaksResult,
  store: RunStore,
  options?: ApplyPeaksOptions,
): Promise<JudgedPeaksResult> {
  const given: Settings = peaksOptions.parse(applyPeaksMethod.check(options));
  if (typeof stored !== 'object' || stored === null || !isPeakTable(stored)) {
    throw new CurveresError(
      'INVALID_DATA',
      `applyPeaks: the table is ${describeValue(stored)}. Pass what peaks or loadResult returned.`,
    );
  }
  const selection = await selectRuns(store, given);
  const { known, width } = knownIn(stored, selection);
  const settings = { ...given, peakWidth: given.peakWidth ?? width };
  const batch = await prepareBatch(selection, settings, known);
  const sought = placesOf(known, batch);
  const expected = batch.widths.map((_, row) =>
    maxOf([0, ...sought.map(({ place, width }) => EXPECTED * Math.exp(-(((row - place) / width) ** 2)))]),
  );
  const seedsIn = (span: Span) => {
    const { start, end } = reachOf(span);
    const seeds = sought
      .filter(({ place }) => place >= start && place < end)
      .map(({ spectrum, known, from, to }): Seed => {
        const within = (run: number) => [from, to].map((row) => Math.round(valueAt(batch.warps[run], row)));
        return { spectrum, known, within: (run) => within(run) as [number, number] };
      });
    return { seeds: seeds.length > 0 ? seeds : undefined };
  };
  const found = await findIntervals(batch, settings, expected);
  const spans = storedSpans(stored, batch).reduce(
    (all, span) => withSpan(all, span, batch.widths),
    found.spans,
  );
  const fitted = await fitIntervals(batch, { ...found, spans }, settings, seedsIn);
  const sorted = await sortPieces(fitted.fits, fitted.spans, batch, settings);
  const rows = await chooseRows(sorted.peaks, fitted.spans, batch, settings);
  return assemble(fitted, sorted, storedRows(rows, stored), settings);
}

/**
 * The stored spectra are kept, and only the profiles are fitted, so the areas can go into the stored calibration. The
 * result has the stored rows in their order. Any other peak is listed in `omitted`, and one that lies under a stored
 * compound also gives that the reason `new-compound`.
 */
export async function applyPeaks(
  stored: PeaksResult,
  data: RunsInput,
  options?: ApplyPeaksOptions,
): Promise<JudgedPeaksResult> {
  applyPeaksMethod.check(options);
  return applyToStore(stored, RunStore.of(data), options);
}
