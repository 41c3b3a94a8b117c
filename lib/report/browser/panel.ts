import type uPlot from 'uplot';
import type { Blocks, Plot } from '../kit/blocks.js';
import { encodePlot, encodeSeries, type Detail } from '../kit/encode-plot.js';
import { blocksMarkup } from '../kit/markup.js';
import { drawPlot } from './draw-plot.js';

const WHOLE: Detail = { points: Infinity, cells: Infinity, series: 'f32', maps: 'u16' };

/** Shows blocks that were made in the page. They hold no map, and no plot within a fold. */
export class Panel {
  readonly element = document.createElement('div');
  charts: uPlot[] = [];

  show(blocks: Blocks): void {
    const plots: Plot[] = [];
    const markup = blocksMarkup(blocks, plots);
    // The page must not shrink and scroll while the plots are away.
    this.element.style.minHeight = `${this.element.offsetHeight}px`;
    for (const chart of this.charts) chart.destroy();
    this.element.innerHTML = markup;
    this.charts = Array.from(this.element.querySelectorAll<HTMLElement>('[data-plot]'), (host, at) => {
      const arrays: Float64Array[] = [];
      const add = (values: Float64Array) => arrays.push(values) - 1;
      const series = plots[at].series.map((_, index) => encodeSeries(plots[at], index, add, WHOLE));
      return drawPlot(host, encodePlot(plots[at], series, add, WHOLE), (id) => arrays[id]);
    });
    // A chart takes its size in a microtask.
    queueMicrotask(() => (this.element.style.minHeight = ''));
  }
}
