import { rowsOf } from '../../../core/array.js';
import { describeValue } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { maxOf, range } from '../../../core/vectors.js';
import { malformed } from '../../../io/reading/problems.js';
import { detached, type Lines } from '../../../io/text/lines.js';
import type { LibrarySpectrum } from './match-library.js';
import type { PeaksResult } from '../result.js';

// NIST's text format for mass spectra: "Name:", other fields, "Num Peaks:", then pairs of mass and intensity.

export const MSP_MAGIC = /^\s*(?:num[a-z. _]*peaks|name)\s*[:=]/im;
const COUNT_KEY = /^(?:n|no|num|number)?(?:of)?peaks?(?:count)?$/;
const BASE_PEAK = 999;
const INDEX_KEY = /^(?:l?ri|ki|(?:linear)?retentionindex|kovats(?:ri|index)?)$/;
const INDEX_IN_COMMENT = /\b(?:ri|retention[ _]?index|kovats(?:[ _]index)?)\s*[:=]\s*(\d.*)/i;

/** NIST lists one for each kind of column, as `StdNP=991/4/9 SemiStdNP=1000/2/40`. Writers put 0 or -1 for none. */
function retentionIndexIn(key: string, value: string): number | undefined {
  const text = INDEX_KEY.test(key)
    ? value
    : /^(?:comments?|synon)$/.test(key) && INDEX_IN_COMMENT.exec(value)?.[1];
  if (!text) return undefined;
  const found = /SemiStdNP=([\d.]+)/i.exec(text) ?? /^\s*(?:StdNP=|[a-z]=)?(\d+(?:[.,]\d+)?)/i.exec(text);
  return Number(found?.[1].replace(/^(\d),(?=\d{3}$)/, '$1').replace(',', '.')) || undefined;
}

interface Entry {
  name?: string;
  retentionIndex?: number;
  /** Where its count of peaks was given. */
  line?: number;
  promised: number;
  /** The numbers of its peaks, as each of `READINGS` takes them. */
  numbers: number[][];
}

const SEPARATORS = /[\s,:]+/;
const isNumber = (word: string) => Number.isFinite(Number(word));

/** The pairs among words. A word that follows a whole pair is its annotation; any other is NaN. */
function pairsAmong(words: string[]): number[] {
  const numbers: number[] = [];
  for (const word of words) if (isNumber(word) || numbers.length % 2 > 0) numbers.push(Number(word));
  return numbers;
}

const wordsOf = (text: string, separators = SEPARATORS) => text.split(separators).filter(Boolean);

/** Ways to take a stretch of a peak list. The first that gives the promised count is the writer's. */
const READINGS: ((text: string) => number[])[] = [
  // An unquoted annotation runs to the end of the stretch, numbers and all.
  (text) => {
    const words = wordsOf(text);
    return pairsAmong(words.length > 2 && !isNumber(words[2]) ? words.slice(0, 2) : words);
  },
  (text) => pairsAmong(wordsOf(text)),
  (text) => pairsAmong(wordsOf(text.replace(/(?<=\d),(?=\d)/g, '.'))),
];

function addPeaks({ numbers }: Entry, text: string, line: number): void {
  const unquoted = text.replace(/"[^"]*"/g, ' ');
  // Brackets that open a line enclose pairs; later ones belong to annotations, such as [M+H]+.
  const stretches = /^\s*[([{]/.test(unquoted) ? unquoted.split(/[;()[\]{}]/) : unquoted.split(';');
  const found = READINGS.map((read) => stretches.flatMap(read));
  if (found[0].some(Number.isNaN) || (found[0].length === 0 && /\w/.test(text)))
    throw malformed(`Line ${line} is ${describeValue(text)}. Give pairs of mass and intensity.`);
  found.forEach((values, at) => values.forEach((value) => numbers[at].push(value)));
}

function finished(entry: Entry, position: number): LibrarySpectrum {
  const { name, retentionIndex, line, promised, numbers: readings } = entry;
  if (line === undefined)
    throw malformed(`The entry ${describeValue(name)} has no "Num Peaks:" line. Add it.`);
  const numbers = readings.find((values) => values.length === 2 * promised && !values.some(Number.isNaN));
  if (!numbers) {
    throw malformed(
      `Line ${line} promises ${promised} peaks, but ${readings[0].length / 2} follow. Export the library again.`,
    );
  }
  const [x, y] = [0, 1].map((offset) => range(promised).map((peak) => numbers[2 * peak + offset]));
  return {
    name: name ?? `entry ${position + 1}`,
    x,
    y,
    sticks: true,
    ...(retentionIndex && { retentionIndex }),
  };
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
      const field = /^\s*([a-z][^:=]*)[:=](.*)$/i.exec(text);
      if (field) {
        const key = field[1].replace(/[\s_.#-]/g, '').toLowerCase();
        const isName = key === 'name' || key === 'compoundname';
        if (entry?.line !== undefined || (isName && entry?.name !== undefined)) close();
        entry ??= { promised: 0, numbers: READINGS.map(() => []) };
        if (isName) entry.name = detached(field[2].trim());
        const index = retentionIndexIn(key, field[2]);
        if (index && (INDEX_KEY.test(key) || !entry.retentionIndex)) entry.retentionIndex = index;
        if (!COUNT_KEY.test(key)) continue;
        const [, count, pairs] = /^\s*(\d*)(.*)$/.exec(field[2]) ?? [];
        if (!count) throw malformed(`Line ${number} is ${describeValue(text)}. Give the number of peaks.`);
        Object.assign(entry, { line: number, promised: Number(count) });
        if (/\d/.test(pairs)) addPeaks(entry, pairs, number);
      } else if (entry?.line !== undefined && !/^\s*(#|$)/.test(text)) addPeaks(entry, text, number);
    }
  }
  close();
  return spectra;
}

const oneLine = (text: string) => text.replace(/[\p{Cc}\p{Z}]+/gu, ' ');

/** The table's spectra as MSP text, each scaled to a base peak of 999. Without an axis, channels count from 0. */
export function formatMsp(result: Pick<PeaksResult, 'spectra' | 'compounds'>): string {
  if (!result?.spectra || !result.compounds)
    throw new CurveresError('INVALID_DATA', 'formatMsp: pass the result of peaks.');
  const { spectra, compounds } = result;
  const masses = spectra.axes?.[1].values ?? range(spectra.shape[1]);
  const entries = rowsOf(spectra).map((spectrum, at) => {
    const top = maxOf(spectrum.map((value) => value || 0));
    const pairs = masses
      .map((mass, channel) => [mass, Math.round((BASE_PEAK * spectrum[channel]) / top)])
      .filter(([, intensity]) => intensity > 0);
    const { name, retentionTime, retentionIndex, matches } = compounds[at];
    return [
      `Name: ${oneLine(name ?? `component ${at + 1}`)}`,
      `RetentionTime: ${Number(retentionTime.toPrecision(7))}`,
      ...(retentionIndex ? [`RetentionIndex: ${retentionIndex.toFixed(1)}`] : []),
      ...(matches?.length ? [`Comments: best match ${oneLine(matches[0].name)}`] : []),
      `Num Peaks: ${pairs.length}`,
      ...pairs.map((pair) => pair.join(' ')),
      '',
    ].join('\n');
  });
  return entries.join('\n');
}
