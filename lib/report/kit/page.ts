import { createHash } from 'node:crypto';
import { mapYielding, repeatYielding, yieldIfDue } from '../../core/time-slices.js';
import { sum } from '../../core/vectors.js';
import { version } from '../../core/version.js';
import type { WirePage } from '../browser/wire.js';
import { pageAssets } from './assets.js';
import type { MapPlot, Plot } from './blocks.js';
import type { Page } from './page-data.js';
import { encodeMap } from './encode-map.js';
import { encodePlot, encodeSeries, type AddArray, type Detail } from './encode-plot.js';
import { blocksMarkup, escaped } from './markup.js';
import { ArrayStore } from './pack.js';

/** A page this large still goes by mail. */
const MOST_BYTES = 4_800_000;

/** Tried in turn until the page is small enough. */
const DETAILS: Detail[] = [
  { points: 20_000, cells: 512 ** 2, series: 'f32', maps: 'u16' },
  { points: 20_000, cells: 256 ** 2, series: 'u16', maps: 'u16' },
  { points: 5000, cells: 256 ** 2, series: 'u16', maps: 'u8' },
  { points: 1500, cells: 128 ** 2, series: 'u16', maps: 'u8' },
  { points: 400, cells: 64 ** 2, series: 'u16', maps: 'u8' },
];

async function encodePlots(
  plots: readonly (Plot | MapPlot)[],
  detail: Detail,
  signal: AbortSignal | undefined,
): Promise<WirePage> {
  const store = new ArrayStore();
  const add: AddArray = (values, type) => store.add(values, type);
  const encode = async (plot: Plot | MapPlot) => {
    if (plot.type === 'map') return encodeMap(plot, store, detail, signal);
    const series = await mapYielding(plot.series, signal, (_, at) => encodeSeries(plot, at, add, detail));
    return encodePlot(plot, series, add, detail);
  };
  return {
    arrays: store.arrays,
    plots: await repeatYielding<WirePage['plots'][number]>(plots.length, { signal }, (at) =>
      encode(plots[at]),
    ),
  };
}

function footerOf({ plots }: WirePage, { maps }: Detail): string {
  return [
    "Drag over a plot to zoom, double-click to go back, and click a legend's entry to hide it.",
    ...(plots.some(({ thinned }) => thinned)
      ? ['The largest plots show the extremes of neighbouring values in place of them all.']
      : []),
    ...(maps === 'u8' ? ['Values in maps are rounded to 0.4 % of their range.'] : []),
    `Made by curveres ${version}.`,
  ].join(' ');
}

/** Without a "<", no label can close the element. */
function dataElement(id: string, data: object): string {
  return `<script type="application/json" id="${id}">${JSON.stringify(data).replaceAll('<', '\\u003c')}</script>\n`;
}

/** One HTML file that needs nothing else. blocks.ts says how to describe a page. */
export async function renderPage(page: Page, signal?: AbortSignal): Promise<string> {
  const { script, style } = await pageAssets();
  const plots: (Plot | MapPlot)[] = [];
  const sections = page.sections
    .map(({ title, blocks }, at) => ({
      id: `part-${at}`,
      title: escaped(title),
      content: blocksMarkup(blocks, plots),
    }))
    .filter(({ content }) => content);
  const hash = createHash('sha256').update(script).digest('base64');
  const head = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'sha256-${hash}'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${escaped(page.title)}</title>
<style>${style}</style>
</head>
<body>
<header>
<h1>${escaped(page.title)}</h1>
${page.subtitle ? `<p class="muted">${escaped(page.subtitle)}</p>` : ''}
<nav>${sections.map(({ id, title }) => `<a href="#${id}">${title}</a>`).join('')}</nav>
<noscript><p class="warning">The plots need JavaScript.</p></noscript>
</header>
<main>
${sections.map(({ id, title, content }) => `<section id="${id}"><h2>${title}</h2>\n${content}\n</section>`).join('\n')}
</main>
`;
  let html = '';
  for (const detail of DETAILS) {
    const wire = await encodePlots(plots, detail, signal);
    const numberBytes = sum(wire.arrays.map(({ base64 }) => base64.length));
    if (numberBytes > MOST_BYTES && detail !== DETAILS.at(-1)) continue;
    await yieldIfDue(signal);
    html = `${head}<footer>${footerOf(wire, detail)}</footer>
${dataElement('plots', wire)}`;
    if (Buffer.byteLength(html) + script.length <= MOST_BYTES) break;
  }
  return `${html}${page.batch ? dataElement('batch', page.batch) : ''}<script>${script}</script>
</body>
</html>
`;
}
