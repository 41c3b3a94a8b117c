import { declareFormat, TABLE_OPTIONS } from '../declaration.js';
import { wideEncoding } from '../text/decode.js';
import { MINUTES, withNames } from '../text/vendor-exports.js';

export const chemstation = declareFormat({
  name: 'chemstation',
  title: 'Agilent ChemStation CSV export',
  extensions: ['.csv'],
  recognisedBy: 'UTF-16 with an empty corner cell, above a column of times',
  tests: { text: ({ head, text }) => text.startsWith(',') && wideEncoding(head) !== undefined },
  yields: 'times x channels, of one channel or a 3D field, in mAU',
  options: TABLE_OPTIONS,
  async read(file, reading) {
    const { readPlainTable } = await import('../text/read-tables.js');
    const table = await readPlainTable(file, reading);
    return table.axes?.[0].name === 'time'
      ? { ...withNames(table, [MINUTES]), unit: 'mAU' }
      : { ...table, format: 'text' };
  },
});
