import { namedAxis, splitUnit } from '../axes/axis-names.js';
import type { Contents } from '../contents.js';
import { CELL_OPTIONS, declareFormat, type OpenFile } from '../declaration.js';
import type { Reading } from '../reading/reading.js';
import { filterLines, linesOf } from '../text/lines.js';
import { asWavelengths, Settings } from '../text/vendor-exports.js';

async function read(file: OpenFile, reading: Reading): Promise<Contents> {
  const { asRun, readFixedTable } = await import('../text/read-tables.js');
  const settings = new Settings();
  let inTable = false;
  const tableLines = filterLines(linesOf(file, reading), ({ text }) => {
    if (inTable) return true;
    inTable = /^(?:Raw|Chromatogram) Data:\s*$/.test(text);
    settings.take(text);
    return false;
  });
  const table = await readFixedTable(tableLines, 1, reading);
  const [time, second] = table.columns.map(({ title = '' }) => title);
  const run = await asRun(table, namedAxis(time), /^(?:Step|Integr)/.test(second) ? 1 : 0, reading);
  settings.requireCount(run.shape[1] > 1 ? 'Spectra' : 'Data Points', run.shape[0]);
  const unit = settings.get('Signal Unit') ?? splitUnit(run.axes[1].labels?.[0] ?? '').unit;
  const axes = [run.axes[0], asWavelengths(run.axes[1])];
  return { ...run, axes, metadata: Object.fromEntries(settings), ...(unit && { unit }) };
}

export const chromeleon = declareFormat({
  name: 'chromeleon',
  title: 'Thermo Chromeleon text export',
  extensions: ['.txt'],
  recognisedBy: '`Raw Data:` or `Chromatogram Data:` above a column of times',
  tests: { text: ({ text }) => /^(?:Raw|Chromatogram) Data:\s+Time ?\(/m.test(text) },
  yields: 'times x channels, of one channel or a 3D field',
  options: CELL_OPTIONS,
  read,
});
