import { damaged } from '../../reading/problems.js';
import type { Line, Lines } from '../../text/lines.js';

/** A labelled data record: `##LABEL= value`, and the lines that follow it. */
export interface Entry {
  /** In capitals and without spaces, dashes, slashes or underscores, which the format ignores. */
  label: string;
  value: string;
  line: number;
  rest: Line[];
}

/** The blocks of a file, each from its TITLE to its END, without the blocks nested in it. */
export async function readBlocks(lines: Lines): Promise<Entry[][]> {
  const blocks: Entry[][] = [];
  const open: Entry[][] = [];
  let last = 0;
  for await (const batch of lines) {
    for (const { number, text: raw } of batch) {
      last = number;
      const text = raw.split('$$', 1)[0].trim();
      if (!text.startsWith('##')) {
        if (text !== '') open.at(-1)?.at(-1)?.rest.push({ number, text });
        continue;
      }
      const sign = text.includes('=') ? text.indexOf('=') : text.length;
      const label = text
        .slice(2, sign)
        .replace(/[\s/_-]/g, '')
        .toUpperCase();
      if (label === 'END') {
        open.pop();
        continue;
      }
      const current = open.at(-1);
      if (!current || (label === 'TITLE' && current.some((entry) => entry.label === label))) {
        blocks.push([]);
        open.push(blocks[blocks.length - 1]);
      }
      open[open.length - 1].push({ label, value: text.slice(sign + 1).trim(), line: number, rest: [] });
    }
  }
  // Many writers leave a LINK block open; its count of blocks is checked instead.
  const unfinished = open.find((block) => !block.some(({ label }) => label === 'BLOCKS'));
  if (unfinished)
    throw damaged(`The block that starts on line ${unfinished[0].line} has no ##END= by line ${last}`);
  const link = blocks[0]?.find(({ label }) => label === 'BLOCKS');
  if (link && Number(link.value) > blocks.length - (open.length > 0 ? 1 : 0)) {
    throw damaged(`Line ${link.line} promises ${link.value} blocks, but ${blocks.length - 1} follow`);
  }
  return blocks;
}
