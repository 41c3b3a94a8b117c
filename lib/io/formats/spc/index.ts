import { declareFormat } from '../../declaration.js';
import { bytesOf } from '../../reading/source.js';
import { isSpc } from './signature.js';

export const spc = declareFormat({
  name: 'spc',
  title: 'Galactic SPC, old and new',
  extensions: ['.spc'],
  recognisedBy: 'its version byte and a known type of x axis',
  tests: { guess: ({ binary, head }) => binary && isSpc(head) },
  yields: 'a row per subfile; subfiles may have their own x values',
  options: ['binWidth'],
  exportAs: 'SPC',
  read: async (file, reading) =>
    (await import('./read-spc.js')).parseSpc(await bytesOf(file, reading), reading),
});
