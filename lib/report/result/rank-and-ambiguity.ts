import { columnOf } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import type { Execution } from '../../engine/call.js';
import { estimateRank, type RankEstimate } from '../../explore/rank/estimate-rank.js';
import { coreConsistency } from '../../multiway/diagnostics/core-consistency.js';
import { asRuns } from '../../multiway/model/cube.js';
import type { MultiwayFit } from '../../multiway/diagnostics/fit-and-data.js';
import type { Fit } from './subject.js';

/** What speaks for or against the number of components. */
export interface Assessment {
  estimate?: RankEstimate;
  /** In percent, for PARAFAC and PARAFAC2. */
  consistency?: number;
  /** Why a figure is missing. */
  failures: string[];
}

/** Takes the fit's own estimate if it has one, and works out the rest if there are data. */
export async function rankAndAmbiguityOf(
  fit: Fit,
  data: DataInput | undefined,
  execution: Execution,
): Promise<Assessment> {
  const failures: string[] = [];
  if (!data) return { estimate: fit.rankEstimate, failures };
  // A fit is still worth its report if the data are too few or too many for these.
  const attempt = <Value>(name: string, work: Promise<Value>) =>
    work.catch((error: unknown) => {
      if (!(error instanceof CurveresError) || error.code === 'ABORTED') throw error;
      failures.push(`The ${name} could not be estimated. ${error.message}`);
      return undefined;
    });
  const fitted = columnOf(fit.concentrations, 0).map((value) => (Number.isNaN(value) ? 0 : 1));
  const mask = fit.runs.length === 1 && fitted.includes(0) ? fitted : undefined;
  const kind = fit.maps ? 'image' : fit.kind;
  const estimate =
    fit.rankEstimate ??
    (await attempt('rank', estimateRank(asRuns(data, 'data'), { kind, mask, ...execution })));
  const multilinear = (fit.factors && !fit.core) || 'overlap' in fit;
  const consistency = multilinear
    ? await attempt('core consistency', coreConsistency(data, fit as MultiwayFit, execution))
    : undefined;
  return { estimate, consistency, failures };
}
