import { z } from 'zod';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count } from '../../core/options.js';
import { reportProgress } from '../../engine/call.js';
import { pmf, pmfOptions } from './pmf.js';

const scanOptions = pmfOptions
  .omit({ start: true, presence: true, fpeak: true, bootstrap: true, displacement: true, verdict: true })
  .extend({
    /** The numbers of factors to try. */
    components: z.array(count).min(1),
  });
export type PmfScanOptions = z.input<typeof scanOptions>;

export interface PmfScanRow {
  /** The number of factors of this fit. */
  components: number;
  /** Q: the sum of the squared scaled residuals r = residual / uncertainty. */
  qTrue: number;
  /** The robust Q: the sum of r² up to |r| = 4 and of 4 |r| beyond, where r = residual / uncertainty. */
  qRobust: number;
  /** What Q comes to if the model and the uncertainties are right: observed cells minus free parameters. */
  qExpected: number;
  /** How many starts came to the lowest Q. */
  foundBest: number;
  /** Whether the best start settled. */
  converged: boolean;
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

const scanPmfMethod = declareMethod(scanPmf, {
  name: 'scanPmf',
  summary: 'Lists the Q of positive matrix factorization for several numbers of factors',
  input: ['runs'],
  options: scanOptions,
  returns: 'figures',
  example: `const { data } = simulate('mixtures', { samples: 20, channels: 20, noise: 1e-4 });
    await scanPmf(data, { components: [2, 3], uncertainty: { proportional: 0.01 }, starts: 2 });`,
});

/**
 * The list is in rising order. Past the right number, Q falls no faster than `qExpected`. Without `uncertainty`, one
 * estimate from the fit with the most factors serves all.
 */
export async function scanPmf(data: DataInput, options: PmfScanOptions): Promise<PmfScanRow[]> {
  const { components: asked, onProgress, ...settings } = scanPmfMethod.check(options);
  const counts = [...new Set(asked)].sort((a, b) => b - a);
  const rows: PmfScanRow[] = [];
  let { uncertainty } = settings;
  for (const components of counts) {
    const fit = await pmf(data, { ...settings, uncertainty, components, verdict: false });
    // All rows must share one scale, so an estimate is made once, with the most factors.
    uncertainty ??= fit.estimatedUncertainty;
    const { qTrue, qRobust, qExpected, foundBest, converged, warnings } = fit;
    rows.unshift({ components, qTrue, qRobust, qExpected, foundBest, converged, warnings });
    reportProgress({ onProgress, maxIterations: counts.length }, rows.length, qTrue);
  }
  return rows;
}
