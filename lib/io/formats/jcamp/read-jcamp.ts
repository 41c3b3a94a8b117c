// Written here because the established JavaScript reader is licensed for non-commercial use only.
import type { Axis } from '../../../core/array.js';
import type { Contents } from '../../contents.js';
import { readLimits, tooLarge } from '../../reading/limits.js';
import { ambiguous, listOf, optionName, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import type { Lines } from '../../text/lines.js';
import { shareAbscissa, spectraMatrix } from '../../axes/traces.js';
import { noSuchVariable } from '../../reading/variables.js';
import { readBlocks } from './records.js';
import { spectraOf, TABLE_LABELS, type Spectrum } from './spectra.js';

function isMassPeaks({ isPeakList, channels }: Spectrum): boolean {
  return isPeakList && channels.name === 'm/z';
}

async function choose(spectra: Spectrum[], reading: Reading): Promise<Spectrum[]> {
  const { variable } = reading.options;
  const choices = spectra.map(({ title, x }, index) => `${index + 1} (${title}, ${x.length} points)`);
  if (variable !== undefined) {
    const chosen = spectra.filter(({ title }, index) => variable === title || variable === String(index + 1));
    if (chosen.length === 0) throw noSuchVariable(variable, choices);
    if (chosen.length < spectra.length) return choose(chosen, reading.with({ variable: undefined }));
  }
  const sameUnit = spectra.every(({ channels }) => channels.unit === spectra[0].channels.unit);
  if (spectra.every(isMassPeaks) || (sameUnit && (await shareAbscissa(spectra, reading)))) return spectra;
  const curves = spectra.filter(({ isPeakList }) => !isPeakList);
  if (curves.length === 1) {
    reading.note(
      `Read the spectrum, and not the peak lists beside it; ${optionName('variable')} picks one by number.`,
    );
    return curves;
  }
  throw ambiguous(
    `The spectra have different x axes. Set ${optionName('variable')} to one of: ${listOf(choices)}.`,
  );
}

function rowAxis(spectra: Spectrum[]): Axis {
  const values = spectra.flatMap(({ page }) => page?.value ?? []);
  const { name, unit } = spectra[0].page ?? {};
  if (values.length === spectra.length) return { ...(name && { name }), ...(unit && { unit }), values };
  return { labels: spectra.map(({ title }) => title) };
}

/** JCAMP-DX: a row per block or page. */
export async function readJcamp(lines: Lines, reading: Reading): Promise<Contents> {
  const blocks = await readBlocks(lines);
  const all: Spectrum[] = [];
  let points = 0;
  for (const block of blocks) {
    for await (const spectrum of spectraOf(block, reading)) {
      // A few repeat counts can stand for any number of points.
      if ((points += spectrum.x.length) > readLimits.axisLength) {
        throw tooLarge(`The block on line ${block[0].line}`, `${readLimits.axisLength} points in all`);
      }
      all.push(spectrum);
    }
  }
  if (all.length === 0)
    throw unsupported('The file has no table of data. Export the spectrum itself as XYDATA.');
  const spectra = await choose(all, reading);
  const [{ channels, unit }] = spectra;
  const matrix = await spectraMatrix(
    spectra,
    [rowAxis(spectra), channels],
    spectra.every(isMassPeaks),
    reading,
  );
  const described = blocks[0].filter(({ label, value }) => label && value && !TABLE_LABELS.includes(label));
  return {
    ...matrix,
    metadata: Object.fromEntries(described.map(({ label, value }) => [label, value])),
    ...(unit && spectra.every((spectrum) => spectrum.unit === unit) && { unit }),
    ...(all.length > 1 && { variables: all.map((_, index) => String(index + 1)) }),
  };
}
