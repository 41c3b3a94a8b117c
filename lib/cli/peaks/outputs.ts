import { brief, percent, plural } from '../../core/describe.js';
import { mean } from '../../core/vectors.js';
import { writeFolderWhole } from '../../io/writing/atomic.js';
import { peaksReport } from '../../report/peaks.js';
import type { PeaksResult } from '../../workflows/peaks/result.js';
import { peaksFiles } from '../../workflows/peaks/table/files.js';
import { protectInputs } from '../inputs.js';
import type { StoredInputs } from '../load-runs.js';
import { columns, print, printNotice } from '../terminal.js';
import { exitIfUnsound, verdictLines } from '../verdict.js';
import type { PeaksFlags } from './flags.js';

const MAX_LISTED = 100;

export interface Outcome extends Omit<StoredInputs, 'store'> {
  result: PeaksResult;
  /** Those of `peaks`, which repeat the fit. */
  options: Record<string, unknown>;
  /** Further tables, by name, and further lines for the terminal. */
  files?: Record<string, string>;
  lines?: string[];
}

function summarise({ compounds, intervals, runs, ladder }: PeaksResult): string[] {
  const rows = compounds
    .slice(0, MAX_LISTED)
    .map(({ name, retentionTime, retentionIndex, areas, lackOfFit, flags, matches }, at) => [
      name === undefined ? String(at + 1) : `${at + 1} ${name}`,
      brief(retentionTime, 5),
      ...(ladder ? [retentionIndex?.toFixed(0) ?? ''] : []),
      brief(mean(areas.filter(Number.isFinite))),
      percent(lackOfFit),
      [...flags, ...(matches?.length ? [`matches ${matches[0].name}`] : [])].join(', '),
    ]);
  return [
    `${plural(compounds.length, 'compound')} in ${plural(intervals.length, 'interval')} of ${plural(runs.length, 'run')}`,
    '',
    ...columns([
      ['component', 'time', ...(ladder ? ['index'] : []), 'mean area', 'lack of fit', 'notes'],
      ...rows,
    ]),
    ...(compounds.length > MAX_LISTED ? [`and ${compounds.length - MAX_LISTED} more`] : []),
  ];
}

export async function writeOutcome(outcome: Outcome, flags: PeaksFlags): Promise<void> {
  const { result, options, labels, record, paths, files, lines = [] } = outcome;
  const { out = '.', library, samples, corrections } = flags;
  const runLabels = result.runs.length === labels.length ? labels : undefined;
  const provenance = {
    method: 'peaks',
    options,
    inputs: { ...record, library, samples, corrections },
    runLabels,
  };
  const outputs = { ...files, ...peaksFiles(result, provenance) };
  if (flags.report) outputs['report.html'] = await peaksReport(result, { runLabels });
  const written = Object.keys(outputs);
  await protectInputs(
    [...paths, ...[library, samples, corrections].flatMap((path) => path ?? [])],
    out,
    written,
  );
  await writeFolderWhole(out, outputs);

  const { verdict, compounds, intervals, lackOfFit, warnings, quantities, ladder } = result;
  for (const warning of warnings) printNotice('warning', warning);
  print(
    flags.json,
    {
      verdict,
      method: 'peaks',
      components: compounds.length,
      intervals: intervals.length,
      failed: intervals.filter(({ status }) => status === 'failed').length,
      lackOfFit,
      compounds,
      quantities,
      corrections: result.corrections,
      ladder,
      warnings,
      out,
      files: written,
    },
    [...verdictLines(verdict), ...summarise(result), ...lines, '', `wrote ${written.join(', ')} to ${out}`],
  );
  exitIfUnsound(verdict, flags);
}
