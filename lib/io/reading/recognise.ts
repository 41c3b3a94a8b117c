import type { FileFormat, OpenFile, Tests } from '../declaration.js';
import { FORMATS } from '../formats/index.js';
import { headText } from '../text/decode.js';
import { oneOf, unsupported } from './problems.js';
import type { Source } from './source.js';

const STAGES: (keyof Tests)[] = ['signature', 'guess', 'text', 'lastResort'];

function isBinary(head: string): boolean {
  const controls = head.match(/[^\t-\r -\uffff]/g) ?? [];
  return controls.length > 1 + head.length / 100;
}

/** Tells the format from the first bytes. */
export async function recognise(source: Source): Promise<[FileFormat, OpenFile]> {
  const text = await headText(source);
  const file = { ...source, start: source.head.toString('latin1', 0, 128), text, binary: isBinary(text) };
  for (const stage of STAGES) {
    if (stage === 'text' && file.binary) continue;
    for (const format of FORMATS) if (await format.tests[stage]?.(file)) return [format, file];
  }
  const remedies = FORMATS.flatMap((format) => format.ifUnrecognised ?? []);
  const exports = FORMATS.flatMap((format) => format.exportAs ?? []);
  throw unsupported(
    `The content is binary and of no known format. ${remedies.join('. ')}; ` +
      `otherwise export the data as ${oneOf(exports)}.`,
  );
}
