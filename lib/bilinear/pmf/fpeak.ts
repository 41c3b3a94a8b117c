import { fromRows, rowsOf } from '../../core/array.js';
import type { Factors } from '../../core/resolution.js';
import { addScaled, mean, scale, sum } from '../../core/vectors.js';
import type { AlsOutcome, Pull } from '../../engine/als.js';
import { fitFrom } from '../fit.js';
import { meanContributions, stiffnessOf } from './pulls.js';
import type { PmfRun } from './run.js';

/** At an Fpeak of 1: the share of the other factors' mean taken from each, and the most that Q may rise. */
const [ROTATION, BUDGET] = [0.2, 0.05];

/**
 * Rotates a fit in the manner of Paatero's Fpeak: above 0 the spectra are drawn apart and the concentrations
 * together, and below 0 the reverse. A penalty pulls the spectra towards the rotated ones as far as Q allows.
 */
export async function rotateByFpeak(
  base: AlsOutcome,
  fpeak: number,
  run: PmfRun,
): Promise<{ outcome: AlsOutcome; pull: Pull }> {
  const present = meanContributions(base);
  const profiles = rowsOf(present);
  const share = (ROTATION * fpeak) / (profiles.length - 1);
  // The mean contributions add up to the mean spectrum, before the rotation and after it.
  const rotated = profiles.map((own) => {
    const rest = profiles.reduce(
      (profile, other) => (other === own ? profile : addScaled(profile, other, -share)),
      own.slice(),
    );
    return scale(rest, 1 / (1 - ROTATION * fpeak));
  });
  const target = fromRows(rotated);
  const strength = await stiffnessOf(base, run.data);
  // Staying put then costs exactly the budget, so no optimum can cost Q more.
  const costOfStaying = sum(
    strength.data.map((value, cell) => value * (target.data[cell] - present.data[cell]) ** 2),
  );
  const factor = costOfStaying > 0 ? (BUDGET * fpeak ** 2 * base.loss) / costOfStaying : 0;
  const pull = {
    target,
    strength: { shape: strength.shape, data: strength.data.map((value) => value * factor) },
  };

  // A weak pull turns the fit slowly, so it is also started from the far end.
  const means = rowsOf(base.concentrations).map(mean);
  const turned: Factors = {
    concentrations: base.concentrations,
    spectra: fromRows(
      rotated.map((profile, component) => profile.map((value) => value / (means[component] || 1))),
    ),
  };
  const near = await fitFrom(base, run, { ...run.settings, pull });
  const far = await fitFrom(turned, run, { ...run.settings, pull });
  return { outcome: far.loss + far.penalty < near.loss + near.penalty ? far : near, pull };
}
