import { declareFormat } from '../../declaration.js';
import { bytesOf } from '../../reading/source.js';

export const mat = declareFormat({
  name: 'mat',
  title: 'MATLAB 4 to 7, compressed or not',
  extensions: ['.mat'],
  recognisedBy:
    '`MATLAB 5` at the start or the version mark that ends that header; for version 4, the header of a matrix',
  tests: {
    signature: ({ start }) =>
      start.startsWith('MATLAB 5') || start.endsWith('\0\x01IM') || start.endsWith('\x01\0MI'),
    // Such a header has zeros among its first four bytes, which spares most files the import.
    guess: async ({ head }) =>
      head.subarray(0, 4).includes(0) && (await import('./level4.js')).isLevel4(head),
  },
  yields:
    'one array as stored, also from structs, cells and sparse matrices; an Eigenvector DataSet keeps its axes and labels',
  options: ['variable'],
  read: async (file, reading) =>
    (await import('./read-mat.js')).parseMat(await bytesOf(file, reading), reading),
});
