import { isMissingWord, looksNumeric } from './numbers.js';

const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)';
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r]/;
const NUMBER_OR_DATE = new RegExp(`^(?=.*\\d)(?:[\\d\\s.,:/()%$€£+-]|(?<=\\d)[etz]|[ap]m|${MONTH})+$`, 'i');

/** The label of a summary row, which `read` sets aside when it ends a table. */
export const SUMMARY = /^(?:(?:grand )?totals?|sum|mean|average):?$/i;

function wouldBeRetyped(label: string): boolean {
  const text = label.replace(/^'+/, '');
  if (FORMULA.test(text)) return true;
  const word = text.trim();
  if (word === '' || word.length > 64) return false;
  return (
    NUMBER_OR_DATE.test(word) ||
    looksNumeric(word) ||
    isMissingWord(word) ||
    SUMMARY.test(word) ||
    /^(?:true|false)$/i.test(word)
  );
}

/** Marks a label as text the way spreadsheets do, where it would otherwise be run or retyped. */
export function protectLabel(label: string): string {
  return wouldBeRetyped(label) ? `'${label}` : label;
}

export function restoreLabel(cell: string): string {
  return cell.startsWith("'") && wouldBeRetyped(cell) ? cell.slice(1) : cell;
}
