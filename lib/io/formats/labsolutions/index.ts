import { CELL_OPTIONS, declareFormat } from '../../declaration.js';
import { linesOf } from '../../text/lines.js';

const MAGIC = /^\[Header\]\s+Application Name\W+(?:Lab|LC|GC|LCMS)solution|^\[PDA 3D\]/im;

export const labsolutions = declareFormat({
  name: 'labsolutions',
  title: 'Shimadzu LabSolutions text export',
  extensions: ['.txt'],
  recognisedBy: 'a `[Header]` that names the program, or a `[PDA 3D]` section',
  tests: { text: ({ text }) => MAGIC.test(text) },
  yields:
    'times x channels of the PDA 3D section, else of the first chromatogram, or of `variable`; the values are as stored, and `unit` holds the multiplier',
  options: ['variable', ...CELL_OPTIONS],
  read: async (file, reading) =>
    (await import('./read-labsolutions.js')).readLabSolutions(linesOf(file, reading), reading),
});
