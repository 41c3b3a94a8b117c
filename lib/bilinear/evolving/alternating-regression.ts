import { z } from 'zod';
import { zeros, type NdArray } from '../../core/array.js';
import type { IterationReport } from '../../core/iteration.js';
import { layOut, layoutOptions, type DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count, iterationOptions } from '../../core/options.js';
import { Random } from '../../core/random.js';
import type { JudgedResolution } from '../../core/resolution.js';
import { minOf } from '../../core/vectors.js';
import { verdictSwitch } from '../../core/verdict.js';
import type { AlsOutcome } from '../../engine/als.js';
import { runBatch } from '../../engine/batch.js';
import { reportProgress } from '../../engine/call.js';
import { Workspace } from '../../engine/workspace.js';
import { observe } from '../../explore/observed.js';
import { estimateRank } from '../../explore/rank/estimate-rank.js';
import { startReasons } from '../../verdict/iteration.js';
import { checkRequest } from '../check-request.js';
import { judgeAls } from '../judge-als.js';
import { normaliseAndOrder, toAlsResult } from '../result.js';
import { fitFrom } from '../fit.js';

const alternatingRegressionOptions = z.strictObject({
  /** How many compounds there are. Default: as `estimateRank` recommends. */
  components: count.optional(),
  /** How many sets of random spectra to start from. The best fit wins. */
  starts: count.max(10_000).default(10),
  /** Cuts each concentration profile to one peak in each run. Default: on, except for an image or mixtures. */
  unimodal: z.boolean().optional(),
  ...layoutOptions,
  ...verdictSwitch,
  ...iterationOptions({ maxIterations: 1000, tolerance: 1e-6 }),
});
export type AlternatingRegressionOptions = z.input<typeof alternatingRegressionOptions>;

export interface AlternatingRegressionResult extends JudgedResolution, IterationReport {
  /** The lack of fit that each start reached. */
  starts: number[];
}

/** Spiky, since evenly random spectra are nearly parallel, and the first cuts would leave little of their profiles. */
function randomSpectra(components: number, channels: number, random: Random): NdArray {
  const { shape, data } = zeros(components, channels);
  return { shape, data: data.map(() => random.uniform() ** 10) };
}

const alternatingRegressionMethod = declareMethod(alternatingRegression, {
  name: 'alternatingRegression',
  summary: 'Resolves overlapping peaks by alternating regression from random spectra',
  input: ['runs'],
  options: alternatingRegressionOptions,
  returns: 'resolution',
  source: 'Karjalainen, Chemom. Intell. Lab. Syst. 1989',
  example: `const { data } = simulate('shifted_gcms', { samples: 2, masses: 50, components: 2, noise: 1e-4 });
    await alternatingRegression(data, { components: 2, starts: 4 });`,
  outputs: ({ starts }) => ({ figures: { starts } }),
});

/**
 * Each side in turn is found by free least squares, after which negative values and second peaks are cut. The best
 * fit wins, which need not be the right rotation. The iterations reported are those of the best start, and
 * `onProgress` counts starts.
 */
export async function alternatingRegression(
  data: DataInput,
  options?: AlternatingRegressionOptions,
): Promise<AlternatingRegressionResult> {
  const settings = alternatingRegressionMethod.check(options);
  const { kind, mask, threads, signal, starts } = settings;
  const read = layOut(data, settings).layout.kind;
  const unimodal = settings.unimodal ?? (read !== 'image' && read !== 'mixtures');
  const components =
    settings.components ?? Math.max((await estimateRank(data, { kind, mask, threads, signal })).rank, 1);
  const clipped = { nonNegativeMethod: 'clip' } as const;
  const peaked = unimodal ? ({ unimodal, unimodalMethod: 'vertical' } as const) : {};
  const constraints = { spectra: clipped, concentrations: { ...clipped, ...peaked } };
  const { laidOut, plan } = checkRequest('alternatingRegression', data, {
    kind,
    mask,
    components,
    constraints,
  });
  return Workspace.use(settings, async (workspace) => {
    const problem = { layout: laidOut.layout, plan, data: await observe(workspace, laidOut, undefined) };
    const watch = { onProgress: settings.onProgress, maxIterations: starts };
    let best: { outcome: AlsOutcome; start: number } | undefined;
    let finished = 0;
    const fits = await runBatch(starts, settings, async (start, execution) => {
      const spectra = randomSpectra(components, laidOut.layout.channels, new Random(settings.seed, start));
      const outcome = await fitFrom({ spectra }, problem, {
        ...settings,
        ...execution,
        onProgress: undefined,
      });
      // Ties go to the earlier start, whichever finishes first.
      if (!best || (outcome.loss - best.outcome.loss || start - best.start) < 0) best = { outcome, start };
      const lackOfFit = Math.sqrt(outcome.loss / outcome.sumOfSquares);
      reportProgress(watch, ++finished, lackOfFit);
      return lackOfFit;
    });
    const { outcome } = best as NonNullable<typeof best>;
    const result = await toAlsResult(normaliseAndOrder(outcome, problem, false), problem, settings);
    const near = 1.05 * minOf(fits) + 1e-6;
    const alone = starts > 1 && fits.filter((fit) => fit <= near).length === 1;
    const lonely = alone
      ? ['Only one start reached the best fit, so a better one may exist. Raise starts.']
      : [];
    const whole = { ...result, starts: fits, warnings: [...result.warnings, ...lonely] };
    return judgeAls(whole, problem, settings, { 'agreement of the starts': startReasons(starts, !alone) });
  });
}
