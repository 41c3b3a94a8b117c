// What a sample sheet changes in the command: which runs are read, and what is shown.
import { basename } from 'node:path';
import { brief, plural } from '../../core/describe.js';
import { describeReason } from '../../core/verdict.js';
import { CurveresError } from '../../core/errors.js';
import type { PeaksResult } from '../../workflows/peaks/result.js';
import { quantityFiles, reportedAnalytes } from '../../workflows/quantify/files.js';
import type { Amount, Analyte, Quantities } from '../../workflows/quantify/result.js';
import { readSampleSheet } from '../../workflows/quantify/sheet/read-sheet.js';
import type { SampleSheet } from '../../workflows/quantify/sheet/sheet.js';
import { readOptionsOf, type InputFlags } from '../inputs.js';
import { loadRunStore, type StoredInputs } from '../load-runs.js';
import { columns, printNotice } from '../terminal.js';
import type { PeaksFlags } from './flags.js';
import type { Outcome } from './outputs.js';

const MAX_LISTED = { runs: 40, analytes: 8, groups: 10 };
const MARKS = {
  'not-measured': '',
  'below-detection': '<LOD',
  'below-quantification': '<LOQ',
  'below-range': '<range',
  'above-range': '>range',
};

/** The flags that read the runs say nothing of the sheet, unless it cannot be read without --decimal. */
export async function sheetOf(flags: PeaksFlags, compounds: string[]): Promise<SampleSheet | undefined> {
  const { samples: path } = flags;
  if (path === undefined) return undefined;
  const { decimal } = readOptionsOf(flags);
  const sheet = await readSampleSheet(path, { compounds }).catch((error: unknown) => {
    if (decimal && error instanceof CurveresError && error.code === 'AMBIGUOUS_FILE')
      return readSampleSheet(path, { compounds, decimal });
    throw error;
  });
  for (const note of sheet.notes ?? []) printNotice('note', `${basename(path)}: ${note}`);
  return sheet;
}

export function blanksOf(sheet: SampleSheet | undefined, { blank }: InputFlags): string[] {
  const listed = sheet?.samples.flatMap(({ role, file }) => (role === 'blank' && file) || []) ?? [];
  return [...new Set([...listed, ...[blank ?? []].flat()])];
}

/** The runs of a sheet under its names and less its blanks, or else the files. */
export async function loadBatch(
  files: string[],
  sheet: SampleSheet | undefined,
  flags: InputFlags,
): Promise<StoredInputs> {
  if (!sheet) return loadRunStore(files, flags);
  const [runs, blanks] = [sheet.samples.filter(({ role }) => role !== 'blank'), blanksOf(sheet, flags)];
  const inputs = await loadRunStore(
    runs.flatMap(({ file }) => file ?? []),
    { ...flags, blank: blanks.length > 1 ? blanks : blanks.at(0) },
  );
  if (inputs.store.runs.length === runs.length) return { ...inputs, labels: runs.map(({ name }) => name) };
  throw new CurveresError(
    'INVALID_DATA',
    `The sheet's ${plural(runs.length, 'file')} hold ${plural(inputs.store.runs.length, 'run')}. Give each run of scans x channels a file and a line of its own.`,
  );
}

const figure = (value: number | undefined, digits = 3) => (value === undefined ? '-' : brief(value, digits));
const titleOf = ({ name, unit }: Analyte) => (unit ? `${name} (${unit})` : name);

function amountText({ value, mark }: Amount): string {
  return mark === 'below-detection' ? MARKS[mark] : `${figure(value, 4)} ${mark ? MARKS[mark] : ''}`.trim();
}

function amountLines(result: PeaksResult, quantities: Quantities): string[] {
  const analytes = reportedAnalytes(result, quantities);
  if (analytes.length === 0) return [];
  const curves = analytes.map((analyte) => {
    const { compound = -1, curve, detectionLimit, quantificationLimit } = analyte;
    const { retentionTime, verdict } = result.compounds[compound] ?? {};
    const shape = curve ? `${curve.kind}, weights ${curve.weights}` : compound < 0 ? 'not found' : 'none';
    const limits = [figure(detectionLimit, 2), figure(quantificationLimit, 2)];
    return [
      titleOf(analyte),
      figure(retentionTime, 5),
      shape,
      figure(curve?.r2, 5),
      ...limits,
      verdict?.level ?? '',
    ];
  });
  const doubts = analytes.flatMap(
    ({ name, compound = -1 }) =>
      result.compounds[compound]?.verdict?.reasons.map(
        (reason) => `  - ${name}: ${describeReason(reason)}`,
      ) ?? [],
  );
  const [shown, samples] = [
    analytes.slice(0, MAX_LISTED.analytes),
    quantities.samples.slice(0, MAX_LISTED.runs),
  ];
  return [
    '',
    ...columns([['compound', 'time', 'curve', 'r2', 'LOD', 'LOQ', 'peak'], ...curves]),
    ...doubts,
    '',
    ...columns([
      ['name', ...shown.map(titleOf)],
      ...samples.map(({ name }, run) => [name, ...shown.map(({ amounts }) => amountText(amounts[run]))]),
    ]),
    ...(shown.length < analytes.length || samples.length < quantities.samples.length
      ? ['amounts.csv has the rest']
      : []),
  ];
}

function groupLines({ compounds }: PeaksResult, { groups }: Quantities): string[] {
  if (!groups) return [];
  const tested = groups.tests.filter(({ p }) => p !== undefined).sort((a, b) => Number(a.p) - Number(b.p));
  if (tested.length === 0) return ['', 'The groups have too few samples to be compared.'];
  const rows = tested
    .slice(0, MAX_LISTED.groups)
    .map(({ compound, F, p, adjustedP, omegaSquared }) => [
      compounds[compound].name ?? `component ${compound + 1}`,
      ...[F, p, adjustedP, omegaSquared].map((value) => figure(value)),
    ]);
  return [
    '',
    `The compounds that differ most among ${plural(groups.names.length, 'group')}:`,
    ...columns([['compound', 'F', 'p', 'adjusted p', 'omega squared'], ...rows]),
  ];
}

export function additionsTo(
  result: PeaksResult,
  sheet: SampleSheet | undefined,
): Pick<Outcome, 'files' | 'lines'> {
  const { quantities, ladder, corrections } = result;
  const ends = ladder && [ladder.alkanes[0], ladder.alkanes[ladder.alkanes.length - 1]];
  return {
    files: quantityFiles(result, sheet?.samples.map(({ name }) => name) ?? []),
    lines: [
      ...(corrections ? ['', `${plural(corrections.length, 'correction')} applied`] : []),
      ...(ends
        ? [
            '',
            `${ladder.alkanes.length} alkanes, from ${ends.map(({ carbons, time }) => `C${carbons} at ${brief(time)}`).join(' to ')}`,
          ]
        : []),
      ...(quantities ? [...amountLines(result, quantities), ...groupLines(result, quantities)] : []),
    ],
  };
}
