import { describeValue } from '../../../core/describe.js';
import { damaged } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import type { Line } from '../../text/lines.js';
import type { Trace } from '../../axes/traces.js';

/** Letters that stand for a sign and a first digit: of a value, of a difference, or of a repeat count. */
const PSEUDO_DIGITS = new Map<string, { form: 'value' | 'difference' | 'repeat'; lead: string }>();
for (const [form, letters, sign, from] of [
  ['value', '@ABCDEFGHI', '', 0],
  ['value', 'abcdefghi', '-', 1],
  ['difference', '%JKLMNOPQR', '', 0],
  ['difference', 'jklmnopqr', '-', 1],
  ['repeat', 'STUVWXYZs', '', 1],
] as const) {
  Array.from(letters).forEach((letter, index) =>
    PSEUDO_DIGITS.set(letter, { form, lead: `${sign}${from + index}` }),
  );
}

// E and e are pseudo-digits too, so it takes a sign or a decimal point to make an exponent, and both when compressed.
const COMPRESSED_TOKEN = /[+-]?[\d.]+(?:(?<=\.\d+)[Ee][+-]\d+)?|[@%A-Za-s][\d.]*|[^\s,;]/g;
const PLAIN_TOKEN = /[+-]?[\d.]+(?:[Ee][+-]\d+|(?<=\.\d*)[Ee]\d+)?|[Ee][\d.]*|[^\s,;]/g;

function toNumber(token: string, line: number): number {
  const value = Number(token);
  if (Number.isNaN(value) && token !== '?')
    throw damaged(`Line ${line} has ${describeValue(token)} among its numbers`);
  return value;
}

/** The ordinates of an (X++(Y..Y)) table, in any mixture of the AFFN, PAC, SQZ, DIF and DUP forms. */
export async function decodeOrdinates(lines: Line[], limit: number, reading: Reading): Promise<Float64Array> {
  const pattern = lines.some(({ text }) => /[@%A-DF-Za-df-s]/.test(text)) ? COMPRESSED_TOKEN : PLAIN_TOKEN;
  const values: number[] = [];
  let previous = NaN;
  let difference: number | undefined;
  for (const { number, text } of lines) {
    const tokens = (text.match(pattern) ?? []).slice(1);
    for (const [position, token] of tokens.entries()) {
      const { form, lead } = PSEUDO_DIGITS.get(token[0]) ?? { form: 'value', lead: token[0] };
      const amount = toNumber(lead + token.slice(1), number);
      if (position === 0 && form === 'value' && difference !== undefined) {
        // After a line that ends in a difference, the next one repeats the last value as a check.
        const closing = amount === 0 && tokens.length === 1 && values.length === limit;
        if (!closing && Math.abs(amount - previous) > 1e-6 * Math.min(1e5, Math.abs(amount) + 1)) {
          throw damaged(
            `The check value on line ${number} is ${amount}, but the line before ends on ${previous}`,
          );
        }
        difference = undefined;
        continue;
      }
      if (form !== 'value' && values.length === 0) throw damaged(`Line ${number} has no value to start from`);
      if (form !== 'repeat') difference = form === 'difference' ? amount : undefined;
      const count = form === 'repeat' ? amount - 1 : 1;
      if (values.length + count > limit)
        throw damaged(`Line ${number} goes beyond the table's ${limit} points`);
      if (form === 'value') previous = amount;
      for (let copy = 0; copy < count; copy++) values.push((previous += difference ?? 0));
    }
    await reading.yieldIfDue();
  }
  return new Float64Array(values);
}

/** The x and y of groups such as (XY..XY) or (XYW..XYW), which have `size` members each. */
export async function decodeGroups(lines: Line[], size: number, reading: Reading): Promise<Trace> {
  const members: number[][] = [[], []];
  let [cells, lastLine] = [0, 0];
  for (const { number, text } of lines) {
    for (const cell of text.match(/[^\s,;()]+/g) ?? []) {
      members.at(cells++ % size)?.push(toNumber(cell, number));
      lastLine = number;
    }
    await reading.yieldIfDue();
  }
  if (cells % size > 0) throw damaged(`The last point on line ${lastLine} is incomplete`);
  return { x: new Float64Array(members[0]), y: new Float64Array(members[1]) };
}
