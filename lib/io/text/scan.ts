import type { Role } from './layout.js';

const [TAB, SPACE, QUOTE, PLUS, MINUS, ZERO, LOWER_E] = Array.from('\t "+-0e', (sign) => sign.charCodeAt(0));

/** The powers of ten that a double holds exactly. */
const POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/**
 * The fast path for a row of plain numbers and unquoted labels: parses in place, without a string per number.
 * Returns false at anything else, and the row is then read cell by cell. `mark` is a character code, or -1.
 */
export function scanRow(
  text: string,
  roles: readonly Role[],
  delimiter: number,
  mark: number,
  target: Float64Array,
  labels: string[],
): boolean {
  const end = text.length;
  const spaced = delimiter === SPACE;
  let at = 0;
  let label = 0;
  let offset = 0;
  let code = end > 0 ? text.charCodeAt(0) : -1;
  for (let column = 0; column < roles.length; column++) {
    if (column > 0) {
      if (code !== delimiter && !(spaced && code === TAB)) return false;
      code = ++at < end ? text.charCodeAt(at) : -1;
    }
    while (code === SPACE || (spaced && code === TAB)) code = ++at < end ? text.charCodeAt(at) : -1;
    const start = at;
    if (roles[column] === 'empty') continue;
    if (roles[column] === 'label') {
      while (at < end && code !== delimiter) {
        if (code === QUOTE || (spaced && code === TAB)) return false;
        code = ++at < end ? text.charCodeAt(at) : -1;
      }
      labels[label++] = text.slice(start, at).trim();
      continue;
    }
    const negative = code === MINUS;
    if (negative || code === PLUS) code = ++at < end ? text.charCodeAt(at) : -1;
    let mantissa = 0;
    let digits = 0;
    let point = -1;
    while (at < end) {
      if (code >= ZERO && code <= ZERO + 9) {
        mantissa = mantissa * 10 + (code - ZERO);
        digits++;
      } else if (code === mark && point < 0) point = digits;
      else break;
      code = ++at < end ? text.charCodeAt(at) : -1;
    }
    if (digits === 0) return false;
    let exponent = point < 0 ? 0 : point - digits;
    if ((code | 0x20) === LOWER_E) {
      code = ++at < end ? text.charCodeAt(at) : -1;
      const sign = code === MINUS ? -1 : 1;
      if (code === MINUS || code === PLUS) code = ++at < end ? text.charCodeAt(at) : -1;
      const first = at;
      let power = 0;
      while (code >= ZERO && code <= ZERO + 9) {
        power = power * 10 + (code - ZERO);
        code = ++at < end ? text.charCodeAt(at) : -1;
      }
      if (at === first) return false;
      exponent += sign * power;
    }
    if (mantissa <= Number.MAX_SAFE_INTEGER && exponent >= -22 && exponent <= 22) {
      // Both factors are exact, so the one rounding is the correct one.
      const value = exponent < 0 ? mantissa / POWERS[-exponent] : mantissa * POWERS[exponent];
      target[offset++] = negative ? -value : value;
    } else {
      const cell = text.slice(start, at);
      const value = Number(mark === 44 ? cell.replace(',', '.') : cell);
      if (!Number.isFinite(value)) return false;
      target[offset++] = value;
    }
    if (!spaced) while (code === SPACE) code = ++at < end ? text.charCodeAt(at) : -1;
  }
  while (code === SPACE || code === TAB || code === delimiter) code = ++at < end ? text.charCodeAt(at) : -1;
  return at >= end;
}
