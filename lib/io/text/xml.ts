import { messageOf } from '../../core/errors.js';
import { readLimits, tooLarge } from '../reading/limits.js';
import { damaged } from '../reading/problems.js';

const MAX_ELEMENT_LENGTH = 4 * readLimits.lineLength;

/** Tags come without their namespace prefix. */
export interface XmlHandlers {
  open(tag: string, attributes: Record<string, string>, line: number): void;
  text?(content: string): void;
  close?(tag: string): void;
}

/** A streaming parser. `what` names the document in messages. */
export async function xmlParser(
  what: string,
  handlers: XmlHandlers,
): Promise<{ write(chunk: string): void; end(): void }> {
  const { SaxesParser } = await import('saxes');
  const parser = new SaxesParser();
  const local = (name: string) => name.slice(name.indexOf(':') + 1);
  let sinceTag = 0;
  parser.on('opentag', ({ name, attributes }) => {
    sinceTag = 0;
    handlers.open(local(name), attributes, parser.line);
  });
  parser.on('text', (content) => handlers.text?.(content));
  parser.on('closetag', ({ name }) => handlers.close?.(local(name)));
  parser.on('error', (error) => {
    const reason = messageOf(error).replace(/^[\d:]+ |\.$/g, '');
    throw damaged(
      `The XML of ${what} breaks at line ${parser.line}, column ${parser.column} (${reason})`,
      error,
    );
  });
  return {
    write(chunk) {
      if ((sinceTag += chunk.length) > MAX_ELEMENT_LENGTH) {
        throw tooLarge(`The element at line ${parser.line} of ${what}`, `${MAX_ELEMENT_LENGTH} characters`);
      }
      parser.write(chunk);
    },
    end: () => void parser.close(),
  };
}
