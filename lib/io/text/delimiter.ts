import { describeValue } from '../../core/describe.js';
import { ambiguous, optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { COMMENT, splitCells } from './cells.js';
import type { Line } from './lines.js';
import { looksNumeric } from './numbers.js';

const LINES_SCORED = 100;
const CHARACTERS_SCORED = 400;

/** How much of the text falls into numbers when it is split so. */
function score(texts: string[], delimiter: string): number {
  return texts.reduce((sum, text) => {
    const cells = splitCells(text.slice(0, CHARACTERS_SCORED), delimiter);
    if (cells.length < 2) return sum;
    const numbers = cells.filter((cell) => looksNumeric(cell) && !(delimiter === ',' && cell.includes(' ')));
    return sum + (text.length * numbers.length) / Math.max(cells.filter(Boolean).length, 1);
  }, 0);
}

/** Lines such as 0,05 are two whole numbers or one fraction; a lone name above or a leading zero hints at one. */
function refuseLoneFractions(lines: Line[]): void {
  const pairs = lines.filter(({ text }) => /^\s*[+-]?\d+,\d+(?:e[+-]?\d+)?\s*$/i.test(text));
  if (pairs.length === 0 || lines.some((line) => line.text.includes(',') && !pairs.includes(line))) return;
  const named = lines[0] !== pairs[0];
  if (!named && !pairs.some(({ text }) => /,0\d/.test(text))) return;
  throw ambiguous(
    `At line ${pairs[0].number}, column 1, ${describeValue(pairs[0].text)} may be two cells or one number with a ` +
      `decimal comma. Set ${optionName('decimal')} to "," for one number, or to "." for two cells.`,
  );
}

export async function findDelimiter(sample: Line[], reading: Reading): Promise<string> {
  const { decimal } = reading.options;
  const filled = sample.filter(({ text }) => text.trim() !== '' && !COMMENT.test(text));
  // Spread over the sample, since settings above or below the table can be longer than it.
  const step = Math.ceil(filled.length / LINES_SCORED);
  const lines = filled.filter((_, index) => (filled.length - 1 - index) % step === 0);
  const texts = lines.map(({ text }) => text);
  const scores = new Map<string, number>();
  for (const delimiter of ['\t', ';', '|', ',', ' ']) {
    scores.set(delimiter, score(texts, delimiter));
    await reading.yieldIfDue();
  }
  if (decimal === ',' && !texts.some((text) => text.includes('"'))) scores.delete(',');
  const best = Math.max(...scores.values());
  if (best === 0) return decimal === ',' || !texts.some((text) => text.includes(',')) ? '\t' : ',';
  for (const [delimiter, value] of scores) {
    // Commas and spaces also occur inside numbers and labels, so the others win with less.
    if (value < (delimiter === ',' ? best : best / 2)) continue;
    if (delimiter === ',' && !decimal) refuseLoneFractions(filled.slice(0, LINES_SCORED));
    return delimiter;
  }
  return ' ';
}
