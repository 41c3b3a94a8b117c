import type { WireBatch } from '../browser/batch/wire.js';
import type { Section } from './blocks.js';

/**
 * A page is plain data, and `renderPage` makes it one offline HTML file. Every string is shown as text, never as markup.
 *
 *     const html = await renderPage({
 *       title: 'Peaks',
 *       sections: [{ title: 'Verdict', blocks: [
 *         { type: 'facts', facts: [{ label: 'compounds', value: 12 }] },
 *         { type: 'table', header: ['compound', 'area'], rows: [[{ text: 'A', colour: 0 }, 1.5]] },
 *         { type: 'fold', title: 'Cluster 1', blocks: [
 *           { type: 'plot', x: { label: 'time (min)' }, series: [{ label: 'A', colour: 0, x: times, y: profile }] },
 *         ] },
 *       ] }],
 *     });
 *
 * `scaleOf` and `spectraPlot` in ../axes.ts turn the axes of an NdArray into these. Pass whole arrays: a page that would be
 * too large is thinned. test/support/browser.ts opens a page in Chromium.
 */
export interface Page {
  title: string;
  subtitle?: string;
  /** Those without blocks are left out. */
  sections: Section[];
  /** The numbers from which the page's script fills the `live` blocks. */
  batch?: WireBatch;
}
