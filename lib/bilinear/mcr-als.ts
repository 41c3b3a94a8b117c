import { z } from 'zod';
import type { IterationReport } from '../core/iteration.js';
import type { DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { iterationOptions } from '../core/options.js';
import { Random } from '../core/random.js';
import type { JudgedResolution } from '../core/resolution.js';
import { verdictOption } from '../core/verdict.js';
import { Workspace } from '../engine/workspace.js';
import { observe } from '../explore/observed.js';
import { fittedRuns } from '../explore/windows.js';
import { weightingOptions } from '../preprocess/uncertainty.js';
import { adaptStart } from './adapt-start.js';
import { checkRequest } from './check-request.js';
import { judgeAls } from './judge-als.js';
import { normaliseAndOrder, toAlsResult } from './result.js';
import { alsOptions, compresses, fitFrom, usedSettings, type UsedSettings } from './fit.js';
import { findStart } from './start.js';
import { matrixForStarts } from './subspace.js';

/** Also taken by the methods that begin with such a fit. */
export const fitOptions = {
  ...alsOptions,
  ...weightingOptions,
  /**
   * Runs most iterations on compressed data, and the last on the whole. It takes no weights, missing values or
   * constraints that correct a step afterwards. Default: on from 4.2 million values, with acceleration.
   */
  compression: z.boolean().optional(),
  ...verdictOption,
  ...iterationOptions({ maxIterations: 2000, tolerance: 1e-6 }),
};
export type FitSettings = z.output<z.ZodObject<typeof fitOptions>>;

export function onlyFitOptions(settings: FitSettings): FitSettings {
  return Object.fromEntries(Object.entries(settings).filter(([name]) => name in fitOptions)) as FitSettings;
}

const mcrAlsOptions = z.strictObject({
  ...fitOptions,
  /** A lack of fit at which to stop at once, as a fraction. Under weights it is the weighted one. */
  targetLackOfFit: z.number().gt(0).lt(1).optional(),
});
export type McrAlsOptions = z.input<typeof mcrAlsOptions>;

export interface McrAlsResult extends JudgedResolution, IterationReport {
  /** The settings that were used, with the defaults filled in. Pass them with your options to repeat the fit. */
  settings: UsedSettings & {
    /** Whether most iterations ran on compressed data. */
    compression: boolean;
  };
}

const mcrAlsMethod = declareMethod(mcrAls, {
  name: 'mcrAls',
  summary: 'Finds spectra and concentrations by multivariate curve resolution with alternating least squares',
  input: ['runs'],
  options: mcrAlsOptions,
  returns: 'resolution',
  source: 'Tauler, Smilde and Kowalski, J. Chemometr. 1995',
  example: `const { data, presence } = simulate('dad_runs');
    await mcrAls(data, { components: 5, presence, kind: 'chromatography' });`,
});

/** Minimises the sum of squares of data - concentrations x spectra under the constraints. Values may be missing. */
export async function mcrAls(input: DataInput, options: McrAlsOptions): Promise<McrAlsResult> {
  const settings = mcrAlsMethod.check(options);
  const { laidOut, plan, start: asked, weighting } = checkRequest('mcrAls', input, settings);
  return Workspace.use(settings, async (workspace) => {
    const data = await observe(workspace, laidOut, weighting);
    const problem = { layout: laidOut.layout, plan, data };
    const rough = await matrixForStarts(workspace, data, plan.components);
    const start = await findStart(
      asked,
      rough,
      fittedRuns(laidOut.layout),
      plan.components,
      new Random(settings.seed),
    );
    const outcome = await fitFrom(await adaptStart(start, plan, rough), problem, settings);
    const result = await toAlsResult(normaliseAndOrder(outcome, problem, start.given), problem, settings);
    const used = { ...usedSettings(plan, asked, settings), compression: compresses(problem, settings) };
    return judgeAls({ ...result, settings: used }, problem, settings);
  });
}
