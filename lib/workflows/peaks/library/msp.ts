import { rowsOf } from '../../../core/array.js';
import { describeValue } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { maxOf, range } from '../../../core/vectors.js';
import { malformed } from '../../../io/reading/problems.js';
import { detached, type Lines } from '../../../io/text/lines.js';
import type { LibrarySpectrum } from './match-library.js';
import type { PeaksResult } from '../result.js';

// NIST's text format for mass spectra: "Name:", other fields, "Num Peaks:", then pairs of mass and intensity.

export const MSP_MAGIC = /^\s*num\s*peaks\s*:|^\s*name\s*:/im;
const BASE_PEAK = 999;

interface Entry {
  name?: string;
  /** Where its count of peaks was given. */
  line?: number;
  promised: number;
  numbers: number[];
}

function finished({ name, line, promised, numbers }: Entry, position: number): LibrarySpectrum {
  if (line === undefined)
    throw malformed(`The entry ${describeValue(name)} has no "Num Peaks:" line. Add it.`);
  if (numbers.length !== 2 * promised) {
    throw malformed(
      `Line ${line} promises ${promised} peaks, but ${numbers.length / 2} follow. Export the library again.`,
    );
  }
  const [x, y] = [0, 1].map((offset) => range(promised).map((peak) => numbers[2 * peak + offset]));
  return { name: name ?? `entry ${position + 1}`, x, y, sticks: true };
}

export async function parseMsp(lines: Lines): Promise<LibrarySpectrum[]> {
  const spectra: LibrarySpectrum[] = [];
  let entry: Entry | undefined;
  const close = () => {
    const spectrum = entry && finished(entry, spectra.length);
    if (spectrum?.x?.length) spectra.push(spectrum);
    entry = undefined;
  };
  for await (const batch of lines) {
    for (const { number, text } of batch) {
      const field = /^\s*([a-z][^:]*):(.*)$/i.exec(text);
      if (field) {
        const key = field[1].replace(/[\s_]/g, '').toLowerCase();
        const isName = key === 'name' || key === 'compoundname';
        if (entry?.line !== undefined || (isName && entry?.name !== undefined)) close();
        entry ??= { promised: 0, numbers: [] };
        if (isName) entry.name = detached(field[2].trim());
        if (key === 'numpeaks') Object.assign(entry, { line: number, promised: Number(field[2]) });
      } else if (entry?.line !== undefined && !/^\s*(#|$)/.test(text)) {
        const words = text
          .replace(/"[^"]*"/g, ' ')
          .split(/[\s,;:()[\]{}]+/)
          .filter(Boolean);
        // Some writers put an unquoted annotation after a single pair.
        const values = (words.length > 2 && Number.isNaN(Number(words[2])) ? words.slice(0, 2) : words).map(
          Number,
        );
        if (!values.every(Number.isFinite)) {
          throw malformed(`Line ${number} is ${describeValue(text)}. Give pairs of mass and intensity.`);
        }
        for (const value of values) entry.numbers.push(value);
      }
    }
  }
  close();
  return spectra;
}

/** The table's spectra as MSP text, each scaled to a base peak of 999. Without an axis, channels count from 0. */
export function formatMsp(result: Pick<PeaksResult, 'spectra' | 'compounds'>): string {
  if (!result?.spectra || !result.compounds)
    throw new CurveresError('INVALID_DATA', 'formatMsp: pass the result of peaks.');
  const { spectra, compounds } = result;
  const masses = spectra.axes?.[1].values ?? range(spectra.shape[1]);
  const entries = rowsOf(spectra).map((spectrum, at) => {
    const top = maxOf(spectrum);
    const pairs = masses
      .map((mass, channel) => [mass, Math.round((BASE_PEAK * spectrum[channel]) / top)])
      .filter(([, intensity]) => intensity > 0);
    const { retentionTime, matches } = compounds[at];
    return [
      `Name: component ${at + 1}`,
      `RetentionTime: ${Number(retentionTime.toPrecision(7))}`,
      ...(matches?.length
        ? [`Comments: best match ${matches[0].name.replace(/[\p{Cc}\p{Z}]+/gu, ' ')}`]
        : []),
      `Num Peaks: ${pairs.length}`,
      ...pairs.map((pair) => pair.join(' ')),
      '',
    ].join('\n');
  });
  return entries.join('\n');
}
