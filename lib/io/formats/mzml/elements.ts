import { xmlParser } from '../../text/xml.js';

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

/** Streams the measurements out of an mzML document. */
export async function* measurementsOf(text: AsyncIterable<string>): AsyncGenerator<Measurement> {
  const groups = new Map<string, Terms>();
  const finished: Measurement[] = [];
  let group: Terms | undefined;
  let measurement: Measurement | undefined;
  let array: EncodedArray | undefined;
  let defaultLength = 0;
  let inBinary = false;

  const parser = await xmlParser('the mzML file', {
    open(tag, attributes, line) {
      const terms = group ?? (array ?? measurement)?.terms;
      inBinary = tag === 'binary';
      if (tag === 'cvParam') {
        // The first scan's time stands for a spectrum that combines several.
        if (!terms?.has(attributes.accession)) terms?.set(attributes.accession, attributes);
      } else if (tag === 'referenceableParamGroupRef') {
        for (const [accession, term] of groups.get(attributes.ref) ?? []) terms?.set(accession, term);
      } else if (tag === 'referenceableParamGroup') groups.set(attributes.id, (group = new Map() as Terms));
      else if (tag === 'spectrum' || tag === 'chromatogram') {
        measurement = { tag, id: attributes.id ?? '', line, terms: new Map(), arrays: [] };
        defaultLength = Number(attributes.defaultArrayLength);
      } else if (tag === 'binaryDataArray') {
        array = { terms: new Map(), length: Number(attributes.arrayLength ?? defaultLength), base64: '' };
        measurement?.arrays.push(array);
      }
    },
    text(content) {
      if (inBinary && array) array.base64 += content;
    },
    close(tag) {
      inBinary = false;
      if (tag === 'referenceableParamGroup') group = undefined;
      else if (tag === 'binaryDataArray') array = undefined;
      else if (tag === measurement?.tag) {
        finished.push(measurement);
        measurement = undefined;
      }
    },
  });
  for await (const chunk of text) {
    parser.write(chunk);
    yield* finished.splice(0);
  }
  parser.end();
}
