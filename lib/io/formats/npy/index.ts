import { declareFormat } from '../../declaration.js';
import { bytesOf } from '../../reading/source.js';
import { writeFileWhole } from '../../writing/atomic.js';
import { NPY_MAGIC } from './signature.js';

export const npy = declareFormat({
  name: 'npy',
  title: 'NumPy array, versions 1 to 3',
  extensions: ['.npy'],
  recognisedBy: '`NUMPY` after the first byte',
  tests: { signature: ({ start }) => start.startsWith(NPY_MAGIC) },
  yields:
    'the array as stored: booleans, integers or floats of up to 8 bytes, in either byte order, in C or Fortran order',
  options: [],
  read: async (file, reading) => (await import('./npy.js')).parseNpy(await bytesOf(file, reading), reading),
  write: {
    name: 'npy',
    extensions: ['.npy'],
    holds: 'any shape, without axes',
    async save(path, array) {
      await writeFileWhole(path, (await import('./npy.js')).npyPieces(array));
      return array.axes ?? [];
    },
  },
});
