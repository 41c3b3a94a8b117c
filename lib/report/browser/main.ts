// The script inside a page.
import { showBatch } from './batch/show-batch.js';
import type { WireBatch } from './batch/wire.js';
import { drawMap } from './draw-map.js';
import { drawPlot } from './draw-plot.js';
import { arraysOf } from './unpack.js';
import type { WirePage } from './wire.js';

const page = JSON.parse(document.getElementById('plots')?.textContent ?? '') as WirePage;
const pageArrays = arraysOf(page.arrays);

function drawOpenPlots(): void {
  for (const host of Array.from(document.querySelectorAll<HTMLElement>('[data-plot]:empty'))) {
    if (host.closest('details:not([open])')) continue;
    const plot = page.plots[Number(host.dataset.plot)];
    try {
      if (plot.type === 'map') drawMap(host, plot, pageArrays);
      else drawPlot(host, plot, pageArrays);
    } catch (error) {
      host.textContent = 'This plot could not be drawn.';
      reportError(error);
    }
  }
}

document.addEventListener(
  'toggle',
  () => {
    drawOpenPlots();
    // The window may have changed while this part was closed.
    window.dispatchEvent(new Event('resize'));
  },
  { capture: true },
);
drawOpenPlots();

const batch = document.getElementById('batch')?.textContent;
if (batch) showBatch(JSON.parse(batch) as WireBatch);
