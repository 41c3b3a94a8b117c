import { statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { formatBytes } from '../../lib/core/describe.js';
import { writeFolderWhole } from '../../lib/io/writing/atomic.js';
import { peaksReport } from '../../lib/report/peaks.js';
import { peaksFiles } from '../../lib/workflows/peaks/table/files.js';
import { findChromium } from '../../scripts/chromium.js';
import type { Bench } from '../harness.js';
import { madeUpTable } from '../made-up-table.js';

async function timed(
  bench: Bench,
  name: string,
  work: () => Promise<unknown>,
  note = () => '',
): Promise<void> {
  const began = performance.now();
  await work();
  bench.row(name, (performance.now() - began) / 1000, note());
}

async function inChromium(bench: Bench, path: string): Promise<void> {
  const executablePath = findChromium();
  if (!executablePath) return console.log('  There is no Chromium to open the page in.');
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu'] });
  try {
    const page = await browser.newPage({ offline: true });
    const painted = () =>
      page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))');
    const click = (selector: string) => () =>
      page.evaluate(`document.querySelector('${selector}').click()`).then(painted);
    await timed(bench, 'open it in Chromium', () => page.goto(pathToFileURL(path).href).then(painted));
    await timed(bench, 'sort the samples', click('#samples th:last-child button'));
    await timed(bench, 'choose a compound', click('#compounds tbody tr:last-child td'));
    await timed(bench, 'choose a run', click('#samples tbody td'));
  } finally {
    await browser.close();
  }
}

export async function run(bench: Bench): Promise<void> {
  const sizes = [
    [22, 24, 1000],
    ...(bench.sizes.includes(10)
      ? [
          [300, 60, 3000],
          [300, 200, 3000],
        ]
      : []),
  ];
  for (const [runs, compounds, scans] of sizes) {
    bench.heading(`The files of a peak table: ${runs} runs of ${scans} scans, ${compounds} compounds`);
    const [table, folder] = [madeUpTable(runs, compounds, scans), bench.pathFor('table')];
    const size = (name: string) => `${name} ${formatBytes(statSync(join(folder, name)).size)}`;
    await timed(
      bench,
      'the tables and result.json',
      () => writeFolderWhole(folder, peaksFiles(table)),
      () => ['concentrations.csv', 'result.json'].map(size).join(', '),
    );
    await timed(
      bench,
      'the report',
      async () => writeFolderWhole(folder, { 'report.html': await peaksReport(table) }),
      () => size('report.html'),
    );
    await inChromium(bench, join(folder, 'report.html'));
  }
}
