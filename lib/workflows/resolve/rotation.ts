import { bandWidth } from './evidence.js';
import type { Candidate, Fitter } from './recipe.js';
import { attempt } from './starts.js';

/** Bands narrower than this share of the channels leave most of a spectrum near its baseline. */
const NARROW = 0.045;
/** The fit only has to come near the feasible set; the criterion does the rest. */
export const LEAD_IN = { tolerance: 1e-4 };

export interface RotationChoice {
  best: Candidate;
  decisions: string[];
}

/** For rows without an order: the side that comes near zero often is the one that can fix the rotation. */
export async function rotateUnordered(fitter: Fitter): Promise<RotationChoice | undefined> {
  const look = await attempt(fitter.als({ ...LEAD_IN, start: 'opa-variables' }));
  if (!look) return undefined;
  const channels = look.fit.spectra.shape[1];
  const width = bandWidth(look.fit);
  const narrow = width < NARROW * channels;
  const side = narrow ? 'spectra' : 'concentrations';
  const start = narrow ? 'opa-variables' : 'opa-spectra';
  const best = await attempt(fitter.rotation({ ...LEAD_IN, start, criterion: 'sparsest', side }));
  const bands = `${narrow ? 'narrow' : 'broad'} bands, about ${Math.round(width)} of ${channels} channels wide`;
  return (
    best && {
      best,
      decisions: [
        fitter.shared.start
          ? 'Start: as given.'
          : `Start: the purest ${narrow ? 'channels' : 'rows'} by OPA.`,
        `Rotation: the sparsest ${side} that the noise allows, since the spectra have ${bands}.`,
      ],
    }
  );
}
