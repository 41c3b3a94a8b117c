import { messageOf } from '../../core/errors.js';
import { readLimits, tooLarge } from '../limits.js';
import { damaged } from '../problems.js';

/** Controlled-vocabulary terms by accession. */
export type Terms = Map<string, Partial<Record<string, string>>>;

export interface EncodedArray {
  terms: Terms;
  length: number;
  base64: string;
}

/** A spectrum or a chromatogram, its arrays still encoded. */
export interface Measurement {
  tag: 'spectrum' | 'chromatogram';
  id: string;
  line: number;
  terms: Terms;
  arrays: EncodedArray[];
}

const MAX_ELEMENT_LENGTH = 4 * readLimits.lineLength;

/** Streams the measurements out of an mzML document. */
export async function* measurementsOf(text: AsyncIterable<string>): AsyncGenerator<Measurement> {
  const { SaxesParser } = await import('saxes');
  const parser = new SaxesParser();
  const groups = new Map<string, Terms>();
  const finished: Measurement[] = [];
  let group: Terms | undefined;
  let measurement: Measurement | undefined;
  let array: EncodedArray | undefined;
  let defaultLength = 0;
  let inBinary = false;
  let sinceTag = 0;
  const local = (name: string) => name.slice(name.indexOf(':') + 1);

  parser.on('opentag', ({ name, attributes }) => {
    const tag = local(name);
    const terms = group ?? (array ?? measurement)?.terms;
    sinceTag = 0;
    inBinary = tag === 'binary';
    if (tag === 'cvParam') {
      // The first scan's time stands for a spectrum that combines several.
      if (!terms?.has(attributes.accession)) terms?.set(attributes.accession, attributes);
    } else if (tag === 'referenceableParamGroupRef') {
      for (const [accession, term] of groups.get(attributes.ref) ?? []) terms?.set(accession, term);
    } else if (tag === 'referenceableParamGroup') groups.set(attributes.id, (group = new Map() as Terms));
    else if (tag === 'spectrum' || tag === 'chromatogram') {
      measurement = { tag, id: attributes.id ?? '', line: parser.line, terms: new Map(), arrays: [] };
      defaultLength = Number(attributes.defaultArrayLength);
    } else if (tag === 'binaryDataArray') {
      array = { terms: new Map(), length: Number(attributes.arrayLength ?? defaultLength), base64: '' };
      measurement?.arrays.push(array);
    }
  });
  parser.on('text', (content) => {
    if (inBinary && array) array.base64 += content;
  });
  parser.on('closetag', ({ name }) => {
    const tag = local(name);
    inBinary = false;
    if (tag === 'referenceableParamGroup') group = undefined;
    else if (tag === 'binaryDataArray') array = undefined;
    else if (tag === measurement?.tag) {
      finished.push(measurement);
      measurement = undefined;
    }
  });
  parser.on('error', (error) => {
    throw damaged(
      `The XML breaks at line ${parser.line} (${messageOf(error).replace(/^[\d:]+ |\.$/g, '')})`,
      error,
    );
  });

  for await (const chunk of text) {
    if ((sinceTag += chunk.length) > MAX_ELEMENT_LENGTH) {
      throw tooLarge(`The element at line ${parser.line}`, `${MAX_ELEMENT_LENGTH} characters`);
    }
    parser.write(chunk);
    yield* finished.splice(0);
  }
  parser.close();
}
