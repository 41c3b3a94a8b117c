import { namedAxis, splitUnit } from '../axes/axis-names.js';
import type { Contents } from '../dataset.js';
import type { Reading } from '../reading/reading.js';
import { filterLines, type Lines } from '../text/lines.js';
import { asRun, asWavelengths, readFixedTable, Settings } from '../text/vendor-exports.js';

export const CHROMELEON_MAGIC = /^(?:Raw|Chromatogram) Data:\s+Time ?\(/m;

/** Thermo Chromeleon: one channel, or a 3D field. */
export async function readChromeleon(lines: Lines, reading: Reading): Promise<Contents> {
  const settings = new Settings();
  let inTable = false;
  const tableLines = filterLines(lines, ({ text }) => {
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
