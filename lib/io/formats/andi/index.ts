import { declareFormat, MASS_OPTIONS } from '../../declaration.js';
import { bytesOf } from '../../reading/source.js';

export const andi = declareFormat({
  name: 'andi',
  title: 'ANDI (AIA) netCDF, for chromatography and MS',
  extensions: ['.cdf'],
  recognisedBy: '`CDF` at the start, with version 1 or 2',
  tests: { signature: ({ start }) => start.startsWith('CDF\x01') || start.startsWith('CDF\x02') },
  yields: 'times x 1, or scans x m/z',
  options: MASS_OPTIONS,
  exportAs: 'ANDI',
  read: async (file, reading) =>
    (await import('./read-andi.js')).parseAndi(await bytesOf(file, reading), reading),
});
