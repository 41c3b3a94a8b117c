import { declareFormat, LAYOUT_OPTIONS } from '../../declaration.js';
import { bytesOf } from '../../reading/source.js';

export const xlsx = declareFormat({
  name: 'xlsx',
  title: 'Excel workbook',
  extensions: ['.xlsx'],
  recognisedBy: 'the signature of a zip archive',
  tests: { signature: ({ start }) => start.startsWith('PK\x03\x04') },
  yields: 'the first sheet with numbers, or `variable`, as a table; dates become ISO labels',
  options: ['variable', 'decimal', 'missing', ...LAYOUT_OPTIONS],
  read: async (file, reading) =>
    (await import('./read-xlsx.js')).parseXlsx(await bytesOf(file, reading), reading),
});
