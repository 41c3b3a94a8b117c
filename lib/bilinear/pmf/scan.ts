import { z } from 'zod';
import type { DataInput } from '../../core/layout.js';
import { checkOptions, count } from '../../core/options.js';
import { reportProgress } from '../../engine/call.js';
import { pmf, pmfOptions } from './pmf.js';

const scanOptions = pmfOptions
  .omit({ start: true, presence: true, fpeak: true, bootstrap: true, displacement: true })
  .extend({
    /** The numbers of factors to try. */
    components: z.array(count).min(1),
  });
export type PmfScanOptions = z.input<typeof scanOptions>;

export interface PmfScanRow {
  components: number;
  qTrue: number;
  qRobust: number;
  qExpected: number;
  /** How many starts came to the lowest Q. */
  foundBest: number;
  converged: boolean;
  warnings: string[];
}

/** Q for several numbers of factors, in rising order. Past the right one, Q falls no faster than qExpected. */
export async function scanPmf(data: DataInput, options: PmfScanOptions): Promise<PmfScanRow[]> {
  const { components: asked, onProgress, ...settings } = checkOptions('scanPmf', scanOptions, options);
  const counts = [...new Set(asked)].sort((a, b) => b - a);
  const rows: PmfScanRow[] = [];
  let { uncertainty } = settings;
  for (const components of counts) {
    const fit = await pmf(data, { ...settings, uncertainty, components });
    // All rows must share one scale, so an estimate is made once, with the most factors.
    uncertainty ??= fit.estimatedUncertainty;
    const { qTrue, qRobust, qExpected, foundBest, converged, warnings } = fit;
    rows.unshift({ components, qTrue, qRobust, qExpected, foundBest, converged, warnings });
    reportProgress({ onProgress, maxIterations: counts.length }, rows.length, qTrue);
  }
  return rows;
}
