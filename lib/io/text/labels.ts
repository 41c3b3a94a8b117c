import { isMissingWord, looksNumeric } from './numbers.js';

const MONTH =
  '(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|sep(?:t(?:ember)?)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)';
const FORMULA = /^\s*[=+\-@＝＋－＠]|^[\t\r]/;
const NUMBER_OR_DATE = new RegExp(`^(?=.*\\d)(?:[\\d\\s.,:/()%$€£+-]|(?<=\\d)[etz]|[ap]m|${MONTH})+$`, 'i');

/** The label of a summary row, which `read` sets aside when it ends a table. */
export const SUMMARY =
  /^(?:(?:grand )?totals?|sum|mean|average|avg\.?|median|variance|(?:st|std|standard)[. _]*dev(?:iation)?\.?|%? ?rsd ?(?:%|\(%\))?):?$/i;

/** Also true of labels that a sample or an element may have, such as Max or Se. */
export function mayBeSummary(label: string): boolean {
  return (
    SUMMARY.test(label) ||
    /^(?:s\.?[de]\.?|std\.?|sem|%?cv ?(?:%|\(%\))?|var|n|count|m(?:in|ax)(?:imum|\.)?):?$/i.test(label)
  );
}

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
