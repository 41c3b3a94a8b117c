import { normalise } from '../constraints/normalise.js';
import { interchangeable, type Plan } from '../constraints/plan.js';
import { rowsOf } from '../core/array.js';
import { toIterationReport, type IterationReport } from '../core/iteration.js';
import { locate, type Layout } from '../core/layout.js';
import { reorderComponents, toResolution, type Factors, type Resolution } from '../core/resolution.js';
import { argMax, range, sum } from '../core/vectors.js';
import type { AlsOutcome } from '../engine/als.js';
import type { Observed } from '../explore/observed.js';
import { componentWarnings } from './component-warnings.js';
import { fillGaps, gapWarnings } from './gaps.js';

/** What every fit of one call shares. */
export interface Problem<Data extends Observed = Observed> {
  layout: Layout;
  plan: Plan;
  data: Data;
}

function elutionOrder({ concentrations }: Factors, plan: Plan): number[] {
  const { borders } = plan.concentrations;
  const runs = borders.slice(1).map((end, run) => end - borders[run]);
  const peaks = rowsOf(concentrations).map((profile) => locate(runs, argMax(profile)).offset);
  return range(plan.components).sort((a, b) => peaks[a] - peaks[b]);
}

/** Normalises in place, and numbers peaks in order of elution where nothing else has numbered them. */
export function normaliseAndOrder(
  outcome: AlsOutcome,
  { plan, data }: Problem,
  keepOrder: boolean,
): AlsOutcome {
  fillGaps(outcome, data.coverage, 0, plan);
  if (plan.normalisation) normalise(outcome, plan.normalisation);
  if (keepOrder || plan.concentrations.shapes[0] !== 'unimodal' || !interchangeable(plan)) return outcome;
  const order = elutionOrder(outcome, plan);
  const restarts = Float64Array.from(order, (component) => outcome.restarts[component]);
  return { ...outcome, ...reorderComponents(outcome, order), restarts };
}

/** The result of an arranged fit, with all its warnings. It takes the outcome's factors over. */
export async function toAlsResult(
  outcome: AlsOutcome,
  { layout, plan, data }: Problem,
  settings: { tolerance: number },
): Promise<Resolution & IterationReport> {
  const residuals = await data.weights?.residuals(outcome);
  const fit = residuals
    ? { rss: sum(residuals.squaresOfColumns), sumOfSquares: sum(residuals.dataSquaresOfColumns) }
    : { rss: outcome.loss, sumOfSquares: outcome.sumOfSquares };
  const report = toIterationReport(outcome, settings);
  const warnings = [
    ...(layout.warnings ?? []),
    ...plan.concentrations.warnings,
    ...plan.spectra.warnings,
    ...gapWarnings(data.coverage, plan.components),
    ...report.warnings,
    ...componentWarnings(outcome, plan, data.weights !== undefined),
  ];
  fillGaps(outcome, data.coverage, NaN, plan);
  return { ...toResolution(layout, outcome, fit), ...report, warnings };
}
