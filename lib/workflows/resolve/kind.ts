import { isTimeAxis } from '../../core/axes.js';
import type { Layout } from '../../core/layout.js';
import { lossOf, rowSmoothness } from './evidence.js';
import type { Fitter } from './recipe.js';
import { attempt, NEGLIGIBLE_LOSS } from './starts.js';

export type Kind = NonNullable<Layout['kind']>;

const SMOOTH = 0.6;
/** Real peaks are never quite unimodal, but profiles with several peaks cost many times more than this. */
const TOLERABLE_RISE = 2;
const LOOK = { start: 'opa-spectra', tolerance: 1e-4 } as const;

async function elutes(fitter: Fitter): Promise<boolean> {
  const free = await fitter.als(LOOK);
  if (rowSmoothness(free.fit) < SMOOTH) return false;
  const peaked = await attempt(fitter.with({ kind: 'chromatography' }).als(LOOK));
  return (
    peaked !== undefined && lossOf(peaked.fit) < TOLERABLE_RISE * lossOf(free.fit) + 100 * NEGLIGIBLE_LOSS
  );
}

export async function chooseKind(fitter: Fitter, layout: Layout): Promise<{ kind: Kind; decision: string }> {
  const choice = (kind: Kind, reason: string) => ({ kind, decision: `Kind: ${kind}, ${reason}.` });
  if (layout.kind) return choice(layout.kind, 'as given');
  if (layout.rowAxes.every(isTimeAxis)) return choice('chromatography', 'since the rows have a time axis');
  return (await elutes(fitter))
    ? choice('chromatography', 'since the rows change smoothly and one peak for each component fits them')
    : choice('mixtures', 'since the rows have no time axis and do not form single peaks');
}
