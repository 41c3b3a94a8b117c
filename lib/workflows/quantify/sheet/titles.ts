// What the titles and words of a sample sheet mean.

const FIELDS = {
  file: /^(?:data)?file(?:s|name|path)?$|^path$/,
  name: /^(?:sample)?name$/,
  role: /^role$/,
  group: /^group$/,
  dilution: /^dilution(?:factor)?$/,
};
export type Field = keyof typeof FIELDS;

/** What a sequence table gives in numbers for every run. */
const BOOKKEEPING =
  /^(?:|no|nr|id|index|line|run|order|level|replicate|vial|position|tray|batch|date|time|inj(?:ection)?(?:vol(?:ume)?)?|volume|weight|comments?|notes?)$/;

const UNIT =
  /^(?:[fpnuµμm]?M|[fpnuµμmk]?(?:mol|g|l|eq|U|IU)(?:\s*[/·. ]\s*\d*\s*[a-zµμ]{1,3}\^?[-⁻]?[\d¹³]?)?|pp[mbt]v?|(?:wt|vol|mol)?[. -]?%(?:\s*[wvm]\/[wvm])?)$/i;

const lettersOf = (title: string) => title.toLowerCase().replace(/[\s_.:#*-]/g, '');

export function fieldOf(title: string): Field | undefined {
  return (Object.keys(FIELDS) as Field[]).find((field) => FIELDS[field].test(lettersOf(title)));
}

/** A lone small letter is part of a name, as in `xylene (m)`. */
export const isUnit = (text: string) => UNIT.test(text) && !/^[mlLU]$/.test(text);

/** `ba (mM)`, `ba [mM]` and `ba / mM` have a unit; `Fe(III)` and `PCB (28)` have none. */
export function nameAndUnit(title: string): { name: string; unit?: string } {
  const text = title.replace(/[\uff01-\uff5e]/g, (sign) => sign.normalize('NFKC')).replace(/\s+/g, ' ');
  const found = [/^(.+?) ?[([] ?([^()[\]]+?) ?[)\]]$/, /^(.+?) ?\/ ?(.+)$/, /^(.+)(?:,| in) (.+)$/]
    .map((form) => form.exec(text))
    .find((parts) => parts && isUnit(parts[2]));
  return found ? { name: found[1], unit: found[2] } : { name: text };
}

export const isBookkeeping = (title: string) =>
  BOOKKEEPING.test(lettersOf(title.replace(/[([].*[)\]]$/, '')));

/** Whether one letter added, left out or changed, or two swapped, makes one word of the other. */
export function isSlip(word: string, meant: string): boolean {
  const [a, b] = [word.toLowerCase(), meant];
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const swapped = a.slice(0, at) + a.charAt(at + 1) + a.charAt(at) + a.slice(at + 2);
  const rests = [
    a.slice(at + 1) === b.slice(at + 1),
    a.slice(at + 1) === b.slice(at),
    a.slice(at) === b.slice(at + 1),
  ];
  return swapped === b || rests.includes(true);
}
