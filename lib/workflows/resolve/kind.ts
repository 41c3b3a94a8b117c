import { isTimeAxis } from '../../core/axes.js';
import { percent } from '../../core/describe.js';
import type { Layout } from '../../core/layout.js';
import { lossOf, rowSmoothness } from './evidence.js';
import { lastOptions, type Candidate, type Fitter } from './steps.js';
import { attempt, HARMLESS_LOSS } from './starts.js';

export type Kind = NonNullable<Layout['kind']>;

const SMOOTH = 0.6;
/** Real peaks are never quite unimodal, but profiles with several peaks cost many times more than this. */
const TOLERABLE_RISE = 1.4;
const ALARMING_RISE = 4;
const LOOK = { start: 'opa-spectra', tolerance: 1e-4 } as const;

async function elutes(fitter: Fitter): Promise<boolean> {
  const free = await fitter.als(LOOK);
  if ((await rowSmoothness(free.fit)) < SMOOTH) return false;
  const peaked = await attempt(fitter.with({ kind: 'chromatography' }).als(LOOK));
  return peaked !== undefined && lossOf(peaked.fit) < TOLERABLE_RISE * lossOf(free.fit) + HARMLESS_LOSS;
}

export async function chooseKind(fitter: Fitter, layout: Layout): Promise<{ kind: Kind; decision: string }> {
  const choice = (kind: Kind, reason: string) => ({ kind, decision: `Kind: ${kind}, ${reason}.` });
  if (layout.kind) return choice(layout.kind, 'as given');
  if (layout.rowAxes.every(isTimeAxis)) return choice('chromatography', 'since the rows have a time axis');
  const unimodal = fitter.shared.constraints?.concentrations?.unimodal;
  if (unimodal !== undefined)
    return choice(unimodal ? 'chromatography' : 'mixtures', 'as the constraints imply');
  return (await elutes(fitter))
    ? choice('chromatography', 'since the rows change smoothly and one peak for each component fits them')
    : choice('mixtures', 'since the rows have no time axis and do not form single peaks');
}

/** Says so if the one peak for each component, which nobody asked for, costs much of the fit. */
export async function shapeWarnings(fitter: Fitter, best: Candidate): Promise<string[]> {
  const { kind, constraints } = fitter.shared;
  if (kind !== 'chromatography' || constraints?.concentrations?.unimodal !== undefined) return [];
  // The model of the runs stays, or its misfit would be blamed on the peaks' shape.
  const { constraints: kept } = lastOptions(best);
  const fit = (await attempt(fitter.with({ kind: 'mixtures', constraints: kept }).als(LOOK, best)))?.fit;
  if (!fit || best.fit.lackOfFit ** 2 < ALARMING_RISE * fit.lackOfFit ** 2 + 10 * HARMLESS_LOSS) return [];
  return [
    `One peak for each component leaves a lack of fit of ${percent(best.fit.lackOfFit)}, against ` +
      `${percent(fit.lackOfFit)} without that constraint. Narrow the window, subtract the background, or switch unimodality off.`,
  ];
}
