import { z } from 'zod';
import { multiply, pickRows, rowsOf, transposed, type NdArray } from '../../core/array.js';
import { toIterationReport, type IterationReport } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { iterationOptions } from '../../core/options.js';
import type { JudgedResolution } from '../../core/resolution.js';
import { argMax, maxOf, minOf, range, scale } from '../../core/vectors.js';
import { qr } from '../../engine/decompositions.js';
import { refineTargets } from '../../engine/rank.js';
import { withFactorSpace } from '../../explore/factor-space.js';
import { toStretch } from '../../explore/local/rows.js';
import { convergenceReasons } from '../../verdict/iteration.js';
import { chooseRun, elutionOptions } from './elution.js';
import { growKeySet, pointsAt, squaredLengths } from './key-set.js';
import { partnerOf, rotate, scoresIn, toRotated } from './rotation.js';
import { varimax } from './varimax.js';

const ittfaOptions = z.strictObject({
  /**
   * The first targets: spikes at the rows that the factors reproduce best, or the factors after varimax.
   * @placeholder name
   */
  start: z.enum(['needle', 'varimax']).default('needle'),
  /** Corrects each profile to one peak, as well as to no negative value. */
  unimodal: z.boolean().default(true),
  ...elutionOptions,
  ...iterationOptions({ maxIterations: 5000, tolerance: 1e-5 }),
});
export type IttfaOptions = z.input<typeof ittfaOptions>;

export interface IttfaResult extends JudgedResolution, IterationReport {
  /** The run that was resolved, from 0. */
  run: number;
  /** For each component, the row of that run at which its first target peaked. */
  needles: number[];
  /** The root mean square of the corrections in each iteration, relative to the profiles. */
  history: number[];
}

/** A peak of the needle curve is taken unless another row has this many times its squared distance. */
const PREFERENCE = 2;
/** The share of a true profile's noise that a correction removes. Going further only fits the noise. */
const CORRECTED_NOISE = 0.75;

/** A spike's fit by the factors is its row's leverage. Peaks that are too close to part leave only shoulders. */
async function needleTargets(basis: NdArray): Promise<NdArray> {
  const fit = squaredLengths(basis);
  const isPeak = (row: number) => fit[row] >= (fit[row - 1] ?? 0) && fit[row] >= (fit[row + 1] ?? 0);
  const rows = await growKeySet(basis, [], (distances) =>
    argMax(distances.map((distance, row) => (isPeak(row) ? PREFERENCE * distance : distance))),
  );
  return pointsAt(basis, rows);
}

async function varimaxTargets(basis: NdArray, signal?: AbortSignal): Promise<NdArray> {
  const profiles = await varimax(basis, signal);
  for (const profile of rowsOf(profiles)) if (maxOf(profile) < -minOf(profile)) scale(profile, -1);
  return multiply(profiles, transposed(basis));
}

/** The row at which each target's profile peaks. */
function peaksOf(targets: NdArray, basis: NdArray): number[] {
  return rowsOf(multiply(targets, basis)).map(argMax);
}

const ittfaMethod = declareMethod(ittfa, {
  name: 'ittfa',
  summary: 'Resolves overlapping peaks by iterative target transformation factor analysis',
  input: ['runs'],
  options: ittfaOptions,
  returns: 'resolution',
  source: 'Gemperline, J. Chem. Inf. Comput. Sci. 1984; Vandeginste et al., Anal. Chim. Acta 1985',
  example: `await ittfa(simulate('dad_runs', { noise: 1e-4 }).data[6], { components: 5 });`,
  outputs: ({ needles }) => ({ figures: { needles } }),
});

/**
 * Each target is in turn projected on the factors and corrected, until it is as near to a fair peak as its noise
 * allows.
 */
export async function ittfa(data: DataInput, options?: IttfaOptions): Promise<IttfaResult> {
  const settings = ittfaMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const span = await chooseRun('ittfa', space, layout, settings.run);
    const { q, r } = await qr(transposed(scoresIn(space, span)), space.matrix.execution);
    const [basis, toScores] = [transposed(q), await partnerOf(space, r)];
    const first = await (settings.start === 'needle'
      ? needleTargets(basis)
      : varimaxTargets(basis, settings.signal));
    const deviation = Math.sqrt(CORRECTED_NOISE * space.variance * (span.end - span.start));
    const noise = { shape: toScores.shape, data: scale(toScores.data.slice(), deviation) };
    const { maxIterations, tolerance, unimodal } = settings;
    const outcome = await refineTargets(
      { basis, noise, targets: first, unimodal, stop: { maxIterations, tolerance } },
      settings,
    );

    const [needles, peaks] = [peaksOf(first, basis), peaksOf(outcome.targets, basis)];
    const order = range(space.components).sort((a, b) => peaks[a] - peaks[b]);
    const factors = await rotate(space, pickRows(multiply(outcome.targets, toScores), order));
    const report = toIterationReport({ ...outcome, bestIteration: outcome.history.length }, settings);
    const cause = 'the targets did not settle on single peaks';
    const rowAt = (row: number) => toStretch(layout, { start: span.start + row, end: span.start + row + 1 });
    return {
      ...report,
      ...(await toRotated(space, layout, factors, {
        cause,
        warnings: report.warnings,
        verdict: settings.verdict,
        trial: { own: { convergence: convergenceReasons(report, settings) } },
      })),
      run: rowAt(0).run,
      needles: order.map((component) => rowAt(needles[component]).start),
    };
  });
}
