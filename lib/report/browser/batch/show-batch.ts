import { Batch } from './batch.js';
import { showChromatograms } from './chromatograms.js';
import { showCompounds } from './compounds.js';
import { showCorrections } from './corrections.js';
import { showSamples } from './samples.js';
import type { WireBatch } from './wire.js';

const PARTS = {
  samples: showSamples,
  chromatograms: showChromatograms,
  compounds: showCompounds,
  corrections: showCorrections,
};

/** Fills the page's `live` blocks. */
export function showBatch(wire: WireBatch): void {
  const batch = new Batch(wire);
  for (const [id, show] of Object.entries(PARTS)) {
    const host = document.getElementById(id);
    if (host) show(host, batch);
  }
  document.addEventListener('click', ({ target }) => {
    const link = target instanceof Element && target.closest<HTMLElement>('[data-compound]');
    if (link) batch.choose({ compound: Number(link.dataset.compound) });
  });
}
