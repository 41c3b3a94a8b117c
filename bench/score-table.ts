import { columnOf, correlation, rowOf, type PeaksResult } from 'curveres';
import { norm, quantile } from '../lib/core/vectors.js';
import type { GcmsBatch } from '../lib/simulate/gcms-batch.js';

/** Pairs each true compound with an unused one of like spectrum nearby, and compares their absolute areas. */
export function scoreTable(found: PeaksResult, truth: GcmsBatch, nearby = 8) {
  const [used, errors] = [new Set<number>(), [] as number[]];
  truth.retentionTimes.forEach((time, compound) => {
    const spectrum = rowOf(truth.spectra, compound);
    const match = found.compounds.findIndex(
      ({ retentionTime }, at) =>
        !used.has(at) &&
        Math.abs(retentionTime - time) < nearby &&
        correlation(spectrum, rowOf(found.spectra, at)) > 0.95,
    );
    if (match < 0) return;
    used.add(match);
    columnOf(truth.areas, compound).forEach((area, run) => {
      errors.push(Math.abs(found.compounds[match].areas[run] / (area * norm(spectrum)) - 1));
    });
  });
  errors.sort((a, b) => a - b);
  return {
    found: used.size,
    spurious: found.compounds.length - used.size,
    medianError: quantile(errors, 0.5),
  };
}
