import { z } from 'zod';
import { declareMethod } from '../core/method.js';
import type { PeaksResult } from '../workflows/peaks/result.js';
import { sparseForm } from '../workflows/peaks/table/profiles.js';
import { checkRunLabels, runNames } from '../workflows/result-files.js';
import type { Provenance } from '../workflows/stored-result.js';
import { renderPage, type Blocks, type Live } from './kit/index.js';
import { leftOutBlocks, methodBlocks } from './peak-table/details.js';
import { encodeBatch } from './peak-table/encode-batch.js';
import { groupBlocks } from './peak-table/groups.js';
import { summaryBlocks } from './peak-table/summary.js';
import { TableView } from './peak-table/view.js';

const peaksReportOptions = z.object({
  /** A name for each run. Default: the names in the sample sheet, or those stored with the result. */
  runLabels: z.array(z.string()).optional(),
});

const peaksReportMethod = declareMethod(peaksReport, {
  name: 'peaksReport',
  summary: 'Draws a result of peaks as one HTML page that works offline',
  input: ['resolution'],
  options: peaksReportOptions,
  returns: 'other',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const table = await peaks(data);
    await peaksReport(table);`,
});

/** Returns the text of the page on which a batch is checked and corrected: its samples, chromatograms, compounds and groups. */
export async function peaksReport(
  result: PeaksResult,
  { ...options }: z.input<typeof peaksReportOptions> = {},
): Promise<string> {
  const { quantities, compounds, runs, areas } = result;
  const { runLabels = quantities?.samples.map(({ name }) => name) ?? (result as Provenance).runLabels } =
    peaksReportMethod.check(options);
  checkRunLabels(runLabels, runs.length);
  const view = new TableView(sparseForm(result), runNames(areas, runLabels));
  const live = (part: Live['part'], wanted = compounds.length > 0): Blocks => [
    wanted && { type: 'live', part },
  ];
  return renderPage({
    title: 'Peak table',
    sections: [
      { title: 'Summary', blocks: summaryBlocks(view) },
      { title: 'Samples', blocks: live('samples') },
      { title: 'Chromatograms', blocks: live('chromatograms', true) },
      { title: 'Compounds', blocks: live('compounds') },
      { title: quantities?.groups ? 'Groups' : 'Patterns', blocks: groupBlocks(view) },
      {
        title: 'Corrections',
        blocks: live('corrections', true),
      },
      { title: 'Left out', blocks: leftOutBlocks(view) },
      { title: 'How it was fitted', blocks: methodBlocks(view) },
    ],
    batch: await encodeBatch(view),
  });
}
