import { rowsOf, transposed, type Axis } from '../../../core/array.js';
import { declareMethod } from '../../../core/method.js';
import type { Dataset } from '../../../io/dataset.js';
import { JCAMP_MAGIC } from '../../../io/formats/jcamp/index.js';
import { readBlocks } from '../../../io/formats/jcamp/records.js';
import { spectraOf } from '../../../io/formats/jcamp/spectra.js';
import { checkPath, type Path } from '../../../io/path.js';
import { malformed } from '../../../io/reading/problems.js';
import { withPathInMessage, readFile } from '../../../io/reading/read-file.js';
import { readOptions, type ReadOptions } from '../../../io/reading/options.js';
import { Reading } from '../../../io/reading/reading.js';
import { withSource } from '../../../io/reading/source.js';
import { headText } from '../../../io/text/decode.js';
import { linesOf, type Lines } from '../../../io/text/lines.js';
import type { LibrarySpectrum } from './match-library.js';
import { MSP_MAGIC, parseMsp } from './msp.js';

/** Each block keeps its own axis, which `read` would refuse. */
async function jcampSpectra(lines: Lines, reading: Reading): Promise<LibrarySpectrum[]> {
  const spectra: LibrarySpectrum[] = [];
  for (const block of await readBlocks(lines)) {
    for await (const { title, x, y, channels, isPeakList } of spectraOf(block, reading)) {
      spectra.push({
        name: title,
        x: Array.from(x),
        ...(channels.unit && { unit: channels.unit }),
        y: Array.from(y),
        sticks: isPeakList,
      });
    }
  }
  return spectra;
}

function tableSpectra(table: Dataset): LibrarySpectrum[] {
  const matrix =
    table.shape.length === 1
      ? { shape: [1, table.data.length], data: table.data, axes: [{}, table.axes[0]] }
      : table;
  if (matrix.shape.length !== 2)
    throw malformed(`${table.path}: a library is a table with one spectrum to a column or row.`);
  const named = (axis: Axis) => Number(axis.labels !== undefined && !axis.values);
  const inColumns = (named(matrix.axes[1]) - named(matrix.axes[0]) || matrix.shape[0] - matrix.shape[1]) > 0;
  const spectra = inColumns ? transposed(matrix) : matrix;
  const [names, channels] = spectra.axes ?? [];
  return rowsOf(spectra).map((y, row) => ({
    name: names?.labels?.[row] ?? `entry ${row + 1}`,
    ...(channels?.values && { x: channels.values }),
    ...(channels?.values && channels.unit && { unit: channels.unit }),
    ...(channels?.labels && !channels.values && { labels: channels.labels }),
    y: Array.from(y),
    sticks: /\bm\s*\/?\s*z\b|^mass/i.test(channels?.name ?? ''),
  }));
}

const readLibraryMethod = declareMethod(readLibrary, {
  name: 'readLibrary',
  summary: 'Reads a library of named spectra from MSP, JCAMP-DX or a table',
  input: ['path'],
  options: readOptions,
  returns: 'other',
  example: `await write('library.csv', simulate('image', { side: 3 }).spectra);
    await readLibrary('library.csv');`,
});

/** A table has a named column, or row, for each spectrum. */
export async function readLibrary(file: Path, options?: ReadOptions): Promise<LibrarySpectrum[]> {
  const [path, checked] = [checkPath(file), readLibraryMethod.check(options)];
  const reading = new Reading(checked);
  const listed = await withSource(path, reading, async (source) => {
    const head = await headText(source);
    if (JCAMP_MAGIC.test(head)) return jcampSpectra(linesOf(source, reading), reading);
    return MSP_MAGIC.test(head) || /\.msp(\.gz)?$/i.test(path)
      ? parseMsp(linesOf(source, reading))
      : undefined;
  }).catch((error: unknown) => {
    throw withPathInMessage(path, error);
  });
  const spectra = listed ?? tableSpectra(await readFile(path, checked));
  if (spectra.length === 0) throw malformed(`${path}: The library holds no spectrum. Check the export.`);
  return spectra;
}
