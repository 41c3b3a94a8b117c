import { dirname, extname } from 'node:path';
import { declareFormat, type OpenFile } from '../../declaration.js';
import { writeFolderWhole } from '../../writing/atomic.js';
import { ENVI_EXTENSIONS, enviNames, headerBeside } from './files.js';

/** A data file is bare numbers, so only its name and the header beside it can tell. */
async function headerOf({ path, binary }: OpenFile): Promise<string | undefined> {
  const extension = extname(path).toLowerCase();
  const couldBeData =
    ENVI_EXTENSIONS.includes(extension) || (binary && !['.spc', '.mat'].includes(extension));
  return couldBeData ? headerBeside(path) : undefined;
}

export const envi = declareFormat({
  name: 'envi',
  title: 'ENVI image or spectral library',
  extensions: ['.hdr', ...ENVI_EXTENSIONS.filter(Boolean)],
  recognisedBy: 'a header by `ENVI` at its start; a data file by the `.hdr` file beside it',
  tests: {
    guess: async (file) => (await headerOf(file)) !== undefined,
    text: ({ text }) => /^\s*ENVI[ \t]*(?:[\r\n]|description)/.test(text),
  },
  yields: 'an image, or spectra x channels, from BSQ, BIL or BIP data in either byte order',
  options: ['encoding'],
  ifUnrecognised: 'If it is ENVI, put its .hdr file beside it',
  async read(file, reading) {
    const { readEnviByData, readEnviByHeader } = await import('./read-envi.js');
    const header = await headerOf(file);
    return header ? readEnviByData(file, header, reading) : readEnviByHeader(file, reading);
  },
  write: {
    name: 'envi',
    extensions: ['.hdr', '.img', '.bip', '.sli', '.envi'],
    holds: 'a cube, or a matrix as a spectral library, with the channel axis',
    names: enviNames,
    async save(path, array) {
      const { enviFiles } = await import('./write-envi.js');
      const { shape, axes = [], unit } = array;
      await writeFolderWhole(dirname(path), enviFiles(path, array, unit));
      return shape.length === 2 ? [{ values: axes[0]?.values }] : axes.slice(0, 2);
    },
  },
});
