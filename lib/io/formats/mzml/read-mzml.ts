import type { Axis } from '../../../core/array.js';
import { plural } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { unitFactor } from '../../../core/units.js';
import type { Contents } from '../../contents.js';
import { ambiguous, damaged, listOf, optionName, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import type { Source } from '../../reading/source.js';
import { decode } from '../../text/decode.js';
import { shareAbscissa, spectraMatrix, stackTraces, type Trace } from '../../axes/traces.js';
import { MassScans } from '../../masses/scans.js';
import { transposedInSlices } from '../../reading/transpose.js';
import { chosenNote, noSuchVariable } from '../../reading/variables.js';
import { decodeArray } from './arrays.js';
import { measurementsOf, type Measurement } from './elements.js';

const [MZ, INTENSITY, TIME, WAVELENGTH] = ['MS:1000514', 'MS:1000515', 'MS:1000595', 'MS:1000617'];
const [MS_LEVEL, START_TIME] = ['MS:1000511', 'MS:1000016'];
const [PROFILE, SCAN_WINDOW] = ['MS:1000128', ['MS:1000501', 'MS:1000500']];
const [MASS_SPECTRA, UV_SPECTRA] = ['mass spectra', 'uv spectra'];
const POLARITIES = [
  ['MS:1000130', 'positive scans'],
  ['MS:1000129', 'negative scans'],
];

/** Beyond this, chromatograms with times of their own would make a table that is nearly all missing. */
const MAX_UNALIGNED = 100;

type Term = Partial<Record<string, string>> | undefined;

function secondsPer(term: Term): number {
  if (term?.unitAccession === 'UO:0000028') return 0.001;
  if (term?.unitAccession === 'UO:0000032') return 3600;
  return term?.unitAccession === 'UO:0000031' ? 60 : (unitFactor(term?.unitName, 's') ?? 1);
}

/** Brings times to the unit of the first one, which is minutes or else seconds. */
class Clock {
  #seconds: number | undefined;

  factor(term: Term): number {
    this.#seconds ??= secondsPer(term) < 60 ? 1 : 60;
    return secondsPer(term) / this.#seconds;
  }

  axis(values: number[]): Axis {
    return { name: 'time', unit: this.#seconds === 60 ? 'min' : 's', values };
  }
}

/** The rows of a set of spectra. */
class Scans {
  readonly ids: string[] = [];
  readonly #times: number[] = [];
  readonly #clock = new Clock();

  add({ id, terms }: Measurement): void {
    const term = terms.get(START_TIME);
    this.ids.push(id);
    this.#times.push(term ? Number(term.value) * this.#clock.factor(term) : NaN);
  }

  axis(reading: Reading): Axis {
    if (this.#times.every(Number.isFinite)) return this.#clock.axis(this.#times);
    reading.note('Not every spectrum has a time, so the rows are labelled by their identifiers.');
    return { labels: this.ids };
  }
}

function arrayOf({ arrays }: Measurement, accession: string) {
  return arrays.find(({ terms }) => terms.has(accession));
}

async function traceOf(measurement: Measurement, abscissa: string): Promise<Trace> {
  const what = `${measurement.tag} "${measurement.id}" at line ${measurement.line}`;
  const first = arrayOf(measurement, abscissa);
  // Pressure and flow traces have an array of their own kind in place of the intensities.
  const second = arrayOf(measurement, INTENSITY) ?? measurement.arrays.find((array) => array !== first);
  const [x, y] = await Promise.all(
    [first, second].map(async (array) => (array ? decodeArray(array, what) : new Float64Array(0))),
  );
  if (x.length !== y.length)
    throw damaged(`The ${what} has ${x.length} positions and ${y.length} intensities`);
  return { x, y };
}

async function chromatogramMatrix(all: Measurement[], reading: Reading): Promise<Contents> {
  const clock = new Clock();
  const traces: Trace[] = [];
  for (const chromatogram of all) {
    const { x, y } = await traceOf(chromatogram, TIME);
    const factor = clock.factor(arrayOf(chromatogram, TIME)?.terms.get(TIME));
    traces.push({ x: x.map((time) => time * factor), y });
    await reading.yieldIfDue();
  }
  const labels = all.map(({ id }) => id);
  if (all.length > MAX_UNALIGNED && !(await shareAbscissa(traces, reading))) {
    throw ambiguous(
      `The chromatograms have different times. Set ${optionName('variable')} to one of: ${listOf(labels)}.`,
    );
  }
  const stack = await stackTraces(traces, reading);
  return { ...(await transposedInSlices(stack, reading)), axes: [clock.axis(stack.values), { labels }] };
}

function reportLevels(
  levels: Map<number, number>,
  msLevel: number | undefined,
  scans: number,
  reading: Reading,
): void {
  const found = [...levels].map(([level, count]) => `${count} of level ${level}`).join(', ');
  if (scans === 0) {
    throw new CurveresError(
      'INVALID_OPTION',
      `No spectrum has level ${msLevel}; there are ${found}. Change ${optionName('msLevel')}.`,
    );
  }
  if (levels.size === 1) return;
  reading.note(
    msLevel === undefined
      ? `The rows mix spectra of several MS levels (${found}). Set ${optionName('msLevel')} to 1 before resolving them.`
      : `Read ${plural(scans, 'scan')} of MS level ${msLevel}; the file has ${found}.`,
  );
}

function reportPolarities(counts: Map<string, number>, read: string | undefined, reading: Reading): void {
  if (counts.size < 2) return;
  const found = [...counts].map(([name, count]) => `${count} ${name}`).join(' and ');
  const remedy = `${optionName('variable')} picks "${[...counts.keys()].join('" or "')}"`;
  reading.note(
    read
      ? `The polarity switches (${found}). Only the ${read} were read; ${remedy}.`
      : `The rows mix both polarities (${found}), which are no one run; ${remedy}.`,
  );
}

/** mzML: the mass spectra of the first polarity if there are any, else the UV spectra, else the chromatograms. */
export async function readMzml(source: Source, reading: Reading): Promise<Contents> {
  const { variable, msLevel } = reading.options;
  const declared = /^<\?xml[^>]*encoding=["']([\w-]+)/.exec(source.head.toString('latin1'))?.[1];
  const massSpectra = new MassScans(reading);
  const [massScans, uvScans] = [new Scans(), new Scans()];
  const levels = new Map<number, number>();
  const polarities = new Map<string, number>();
  const isPolarity = POLARITIES.some(([, name]) => name === variable);
  let kept = isPolarity ? variable : undefined;
  const uvTraces: Trace[] = [];
  const chromatograms: Measurement[] = [];
  for await (const measurement of measurementsOf(decode(source, reading, declared))) {
    if (measurement.tag === 'chromatogram') chromatograms.push(measurement);
    else if (arrayOf(measurement, WAVELENGTH)) {
      uvScans.add(measurement);
      uvTraces.push(await traceOf(measurement, WAVELENGTH));
    } else {
      const level = Number(measurement.terms.get(MS_LEVEL)?.value ?? 1);
      levels.set(level, (levels.get(level) ?? 0) + 1);
      if (level !== (msLevel ?? level)) continue;
      const polarity = POLARITIES.find(([term]) => measurement.terms.has(term))?.[1];
      if (polarity) polarities.set(polarity, (polarities.get(polarity) ?? 0) + 1);
      if (variable === undefined) kept ??= polarity;
      else if (!isPolarity && variable !== MASS_SPECTRA) continue;
      if (kept && polarity && polarity !== kept) continue;
      massScans.add(measurement);
      const window = SCAN_WINDOW.map((term) => Number(measurement.terms.get(term)?.value));
      massSpectra.add(await traceOf(measurement, MZ), {
        level,
        window,
        profile: measurement.terms.has(PROFILE),
      });
    }
    await reading.yieldIfDue();
  }
  const spectra = [...(levels.size > 0 ? [MASS_SPECTRA] : []), ...(uvTraces.length > 0 ? [UV_SPECTRA] : [])];
  const parts = [...spectra, ...chromatograms.map(({ id }) => id)];
  const variables = [...parts, ...(polarities.size > 1 || isPolarity ? polarities.keys() : [])];
  if (variables.length === 0)
    throw unsupported('The file holds no spectra and no chromatograms. Convert it again.');
  if (variable !== undefined && !variables.includes(variable)) throw noSuchVariable(variable, variables);
  const chosen = isPolarity ? MASS_SPECTRA : (variable ?? spectra.at(0));
  if (chosen && !variable && parts.length > 1) reading.note(chosenNote(chosen, parts));
  if (chosen === MASS_SPECTRA) {
    const tracing = await massSpectra.tracing();
    reportLevels(levels, tracing?.level ?? msLevel, (tracing?.rows ?? massScans.ids).length, reading);
    reportPolarities(polarities, kept, reading);
    return { ...(await massSpectra.finish(massScans.axis(reading))), variables };
  }
  if (chosen === UV_SPECTRA) {
    const axes = [uvScans.axis(reading), { name: 'wavelength', unit: 'nm' }];
    return { ...(await spectraMatrix(uvTraces, axes, false, reading)), variables };
  }
  const wanted = chromatograms.filter(({ id }) => id === (chosen ?? id));
  return { ...(await chromatogramMatrix(wanted, reading)), variables };
}
