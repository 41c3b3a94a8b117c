import { formatShape, type NdArray } from '../../../core/array.js';
import { CurveresError } from '../../../core/errors.js';
import { axisTitle } from '../../axes/axis-names.js';
import { littleEndianBytes } from '../../binary/bytes.js';
import { enviNames } from './files.js';

const UNIT_NAMES = new Map([
  ['nm', 'Nanometers'],
  ['µm', 'Micrometers'],
  ['cm-1', 'Wavenumber'],
]);

/** The format has no way to escape its own punctuation. */
function braced(entries: readonly (string | number)[] | undefined): string | undefined {
  return entries && `{${entries.map((entry) => String(entry).replace(/[,{}\r\n]/g, ' ')).join(', ')}}`;
}

/** The data file and the header, by name: an image as BIP doubles, a matrix as a spectral library. */
export function enviFiles(
  path: string,
  { shape, data, axes }: NdArray,
  unit = '',
): Record<string, string | Uint8Array> {
  if (shape.length !== 2 && shape.length !== 3) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `ENVI holds a matrix or a cube, not ${formatShape(shape)}. Write it as NPY.`,
    );
  }
  const isLibrary = shape.length === 2;
  const channels = axes?.at(-1) ?? {};
  const fields = {
    samples: shape[1],
    lines: shape[0],
    bands: shape[2] ?? 1,
    'header offset': 0,
    'file type': isLibrary ? 'ENVI Spectral Library' : 'ENVI Standard',
    'data type': 5,
    interleave: isLibrary ? 'bsq' : 'bip',
    'byte order': 0,
    'wavelength units': UNIT_NAMES.get(channels.unit ?? ''),
    'z plot titles': braced(channels.name || channels.unit || unit ? [axisTitle(channels), unit] : undefined),
    wavelength: braced(channels.values),
    'band names': braced(channels.labels),
    'spectra names': braced(isLibrary ? axes?.[0].labels : undefined),
  };
  const lines = Object.entries(fields).flatMap(([key, value]) =>
    value === undefined ? [] : `${key} = ${value}\n`,
  );
  const [dataName, headerName] = enviNames(path, shape);
  return { [dataName]: littleEndianBytes(data), [headerName]: `ENVI\n${lines.join('')}` };
}
