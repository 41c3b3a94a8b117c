import { z } from 'zod';
import { compilePlan } from '../constraints/plan.js';
import { toIterationReport, type IterationReport } from '../core/iteration.js';
import { layOut, requireComponentsFit, type DataInput } from '../core/layout.js';
import { checkOptions, iterationOptions } from '../core/options.js';
import { Random } from '../core/random.js';
import { toResolution, type Resolution } from '../core/resolution.js';
import { Workspace } from '../engine/workspace.js';
import { adaptStart } from './adapt-start.js';
import { diagnoseComponents } from './diagnose.js';
import { accelerates, alsOptions, fitFrom, present } from './fit.js';
import { checkGivenStart, componentCount, findStart, startOption, type StartName } from './start.js';

const mcrAlsOptions = z.strictObject({
  ...alsOptions,
  /** Default: 'opa-variables' for an image, else 'opa-spectra'. Any earlier result is a start too. */
  start: startOption.optional(),
  /** Stops as soon as the lack of fit is this low. */
  targetLackOfFit: z.number().gt(0).lt(1).optional(),
  ...iterationOptions({ maxIterations: 2000, tolerance: 1e-6 }),
});
export type McrAlsOptions = z.input<typeof mcrAlsOptions>;

export interface McrAlsResult extends Resolution, IterationReport {
  /** The defaults as they were filled in. With the options given, they repeat the fit if a default changes. */
  settings: {
    components: number;
    start?: StartName;
    acceleration: boolean;
    maxIterations: number;
    tolerance: number;
    seed: number;
  };
}

/**
 * Multivariate curve resolution by alternating least squares (Tauler, Smilde and Kowalski, J. Chemometr. 1995):
 * minimises the sum of squares of data - concentrations x spectra under the constraints.
 */
export async function mcrAls(data: DataInput, options: McrAlsOptions): Promise<McrAlsResult> {
  const settings = checkOptions('mcrAls', mcrAlsOptions, options);
  const { layout, blocks } = layOut(data, settings);
  const asked = settings.start ?? (layout.kind === 'image' ? 'opa-variables' : 'opa-spectra');
  const components = componentCount('mcrAls', settings.components, asked);
  requireComponentsFit(layout, components);
  const plan = compilePlan(layout, components, settings);
  const chosen = typeof asked === 'string' ? asked : checkGivenStart(asked, layout, components);

  return Workspace.use(settings, async (workspace) => {
    const matrix = await workspace.data({ layout, blocks });
    const start =
      typeof chosen === 'string'
        ? await findStart(chosen, matrix, components, new Random(settings.seed))
        : chosen;
    const outcome = present(
      await fitFrom(await adaptStart(start, plan, matrix), matrix, plan, settings),
      plan,
      start.given,
    );
    const report = toIterationReport(outcome, settings);
    const warnings = [
      ...plan.concentrations.warnings,
      ...plan.spectra.warnings,
      ...report.warnings,
      ...diagnoseComponents(outcome, plan),
    ];
    const fit = { rss: outcome.residualSum, sumOfSquares: matrix.sumOfSquares };
    const { maxIterations, tolerance, seed } = settings;
    const used = { components, acceleration: accelerates(plan, settings), maxIterations, tolerance, seed };
    return {
      ...toResolution(layout, outcome, fit),
      ...report,
      warnings,
      settings: { ...used, ...(typeof asked === 'string' && { start: asked }) },
    };
  });
}
