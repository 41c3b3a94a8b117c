import { declareFormat, MASS_OPTIONS } from '../../declaration.js';

export const mzml = declareFormat({
  name: 'mzml',
  title: 'mzML, with plain, zlib or MS-Numpress arrays',
  extensions: ['.mzML'],
  recognisedBy: 'XML with an `mzML` element',
  tests: { text: ({ text }) => /^\s*</.test(text) && /<(?:\w+:)?(?:indexed)?mzML\b/.test(text) },
  yields: 'scans x m/z; else UV spectra; else times x chromatograms',
  options: ['variable', ...MASS_OPTIONS, 'msLevel', 'encoding'],
  exportAs: 'mzML',
  read: async (file, reading) => (await import('./read-mzml.js')).readMzml(file, reading),
});
