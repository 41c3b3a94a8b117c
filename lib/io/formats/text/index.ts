import { declareFormat, TABLE_OPTIONS } from '../../declaration.js';
import { inPieces, writeFileWhole } from '../../writing/atomic.js';

export const text = declareFormat({
  name: 'text',
  title: 'Delimited text',
  extensions: ['.csv', '.tsv', '.txt'],
  recognisedBy: 'any text that is of no other format',
  tests: { lastResort: ({ binary }) => !binary },
  yields: 'the table with its axes; LabSpec and Renishaw maps and series as an image or a row per spectrum',
  options: TABLE_OPTIONS,
  exportAs: 'CSV',
  read: async (file, reading) => (await import('../../text/read-tables.js')).readPlainTable(file, reading),
  write: {
    name: 'csv',
    extensions: ['.csv'],
    holds: 'up to three dimensions with their axis values or labels',
    async save(path, array) {
      const { csvLines } = await import('./write-csv.js');
      await writeFileWhole(path, inPieces(csvLines(array, array.kind === 'image')));
      return [];
    },
  },
});
