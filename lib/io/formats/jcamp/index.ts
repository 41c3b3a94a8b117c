import { declareFormat } from '../../declaration.js';
import { linesOf } from '../../text/lines.js';

export const JCAMP_MAGIC = /^(?:\s*\$\$.*[\r\n])*\s*##\s*(?:TITLE|JCAMP[ _-]?DX)\s*=/i;

export const jcamp = declareFormat({
  name: 'jcamp',
  title: 'JCAMP-DX',
  extensions: ['.jdx', '.dx', '.jcm'],
  recognisedBy: '`##TITLE=` or `##JCAMP-DX=` as the first record',
  tests: { text: ({ text }) => JCAMP_MAGIC.test(text) },
  yields: 'a row per block or NTUPLES page, from XY pairs, peak tables, or AFFN, PAC, SQZ, DIF and DUP data',
  options: ['variable', 'binWidth', 'encoding'],
  exportAs: 'JCAMP-DX',
  read: async (file, reading) => (await import('./read-jcamp.js')).readJcamp(linesOf(file, reading), reading),
});
