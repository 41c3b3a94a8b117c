import { inPieces } from '../../io/writing/atomic.js';

function* texts<Item>(items: readonly Item[], textOf: (item: Item) => string, header: string) {
  yield header;
  for (const item of items) yield textOf(item);
}

/** The text of a file, made a piece at a time as it is written, so that the event loop turns in between. */
export function textOfEach<Item>(items: readonly Item[], textOf: (item: Item) => string, header = '') {
  return inPieces(texts(items, textOf, header));
}
