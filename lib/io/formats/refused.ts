// Formats that are recognised only to say how to get at their data.
import { declareRefused, type Tests } from '../declaration.js';

const startingWith = (magic: string): Tests => ({ signature: ({ start }) => start.startsWith(magic) });

export const mat73 = declareRefused({
  name: 'mat73',
  title: 'MATLAB 7.3',
  extensions: ['.mat'],
  recognisedBy: '`MATLAB 7.` at the start',
  tests: startingWith('MATLAB 7.'),
  refusal: "MAT files of version 7.3 are HDF5 and are not read. Save it again with save('name.mat', '-v7').",
});

export const hdf5 = declareRefused({
  name: 'hdf5',
  title: 'HDF5 and netCDF-4',
  extensions: ['.h5', '.nc'],
  recognisedBy: '`HDF` after the first byte',
  tests: startingWith('\x89HDF'),
  refusal: 'HDF5 and netCDF-4 files are not read. Convert it with "nccopy -k classic", or export it as CSV.',
});

export const cdf5 = declareRefused({
  name: 'cdf5',
  title: 'netCDF in its CDF-5 form',
  extensions: ['.cdf', '.nc'],
  recognisedBy: '`CDF` at the start, with version 5',
  tests: startingWith('CDF\x05'),
  refusal: 'The CDF-5 form of netCDF is not read. Convert it with "nccopy -k classic".',
});

export const compoundFile = declareRefused({
  name: 'compound-file',
  title: 'Old Excel workbook or other compound file',
  extensions: ['.xls'],
  recognisedBy: 'the signature of a Microsoft compound file',
  tests: startingWith('\xd0\xcf\x11\xe0'),
  refusal: 'This is an .xls workbook, a protected one or a native instrument file. Save it as .xlsx or CSV.',
});

export const gitLfs = declareRefused({
  name: 'git-lfs',
  title: 'Git LFS pointer',
  extensions: [],
  recognisedBy: 'the line that starts such a pointer',
  tests: startingWith('version https://git-lfs'),
  refusal: 'This is a Git LFS pointer, not the data. Fetch them with "git lfs pull".',
});

export const otherXml = declareRefused({
  name: 'xml',
  title: 'Other XML, and HTML',
  extensions: ['.xml', '.mzXML', '.html'],
  recognisedBy: 'an XML declaration, a doctype or `<html` at the start',
  tests: { text: ({ text }) => /^\s*<(?:\?xml|!doctype|html)/i.test(text) },
  refusal: 'This XML or HTML file is not mzML. Convert it to mzML or CSV.',
});
