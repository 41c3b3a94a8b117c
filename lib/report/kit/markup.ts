import { formatNumber } from '../browser/numbers.js';
import type { Block, Blocks, Cell, Colour, MapPlot, Plot, Table } from './blocks.js';
import { cssColour } from './colours.js';

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };

/** Text that is safe between tags and in double-quoted attributes. */
export function escaped(text: string | number): string {
  const shown = typeof text === 'number' ? formatNumber(text) : String(text);
  return shown.replace(/[&<>"]/g, (mark) => ENTITIES[mark]);
}

/** `content` is markup already. */
function element(tag: string, classes: string | false | undefined, content: string): string {
  return `<${tag}${classes ? ` class="${escaped(classes)}"` : ''}>${content}</${tag}>`;
}

function swatch(colour: Colour | undefined): string {
  return colour === undefined ? '' : `<i class="swatch" style="background:${cssColour(colour)}"></i>`;
}

function heading({ title, colour }: { title?: string; colour?: Colour }): string {
  return title ? element('h3', '', swatch(colour) + escaped(title)) : '';
}

function figure(block: Table | Plot | MapPlot, content: string): string {
  const caption = block.caption ? element('figcaption', '', escaped(block.caption)) : '';
  return element('figure', '', heading(block) + content + caption);
}

function cellMarkup(cell: Cell): string {
  if (typeof cell !== 'object' || cell === null) return escaped(cell ?? '');
  const { text, colour, alert, level, compound } = cell;
  const shown =
    compound === undefined
      ? escaped(text)
      : `<a href="#compounds" data-compound="${compound}">${escaped(text)}</a>`;
  return element('span', alert ? 'alert' : level ? `level-${level}` : 'named', swatch(colour) + shown);
}

function tableMarkup({ header, rows }: Table): string {
  const isFigure = (cell: Cell) =>
    /^([-+–<>]? ?[\d.]+(e[-+]?\d+)?( %)?|–|)$/.test(
      typeof cell === 'object' ? (cell?.text ?? '') : (cell ?? '').toString(),
    );
  const numeric = header.map((_, column) =>
    rows.every((row) => typeof row[column] === 'number' || isFigure(row[column])),
  );
  const line = (tag: string, cells: readonly Cell[]) =>
    element(
      'tr',
      '',
      cells.map((cell, column) => element(tag, numeric[column] && 'number', cellMarkup(cell))).join(''),
    );
  const body = rows.map((row) => line('td', row)).join('\n');
  return element(
    'div',
    'scroll',
    `<table><thead>${line('th', header)}</thead><tbody>${body}</tbody></table>`,
  );
}

/** Each plot is appended to `plots`, and leaves a place that names its position there. */
export function blocksMarkup(blocks: Blocks, plots: (Plot | MapPlot)[]): string {
  const markupOf = (block: Block): string => {
    switch (block.type) {
      case 'text':
        return element('p', block.tone, escaped(block.text));
      case 'facts': {
        const cards = block.facts.map(({ label, value, alert }) =>
          element(
            'div',
            '',
            element('dt', '', escaped(label)) + element('dd', alert && 'alert', escaped(value)),
          ),
        );
        return element('dl', 'facts', cards.join(''));
      }
      case 'key':
        return element('p', 'key', block.entries.map(cellMarkup).join(' '));
      case 'list': {
        const items = block.items.map((item) => element('li', '', escaped(item))).join('\n');
        return items && element('div', `list ${block.tone ?? ''}`, heading(block) + element('ul', '', items));
      }
      case 'table':
        return figure(block, tableMarkup(block));
      case 'grid': {
        const content = blocksMarkup(block.blocks, plots);
        return content && element('div', `grid of-${block.columns}`, content);
      }
      case 'fold': {
        const content = blocksMarkup(block.blocks, plots);
        return (
          content &&
          `<details${block.open ? ' open' : ''}><summary>${escaped(block.title)}</summary>${content}</details>`
        );
      }
      case 'live':
        return `<div id="${block.part}"></div>`;
      case 'plot':
      case 'map':
        return figure(block, `<div data-plot="${plots.push(block) - 1}"></div>`);
    }
  };
  return blocks.flatMap((block) => (block && markupOf(block)) || []).join('\n');
}
