import { interchangeable, type Plan } from '../constraints/plan.js';
import { rowsOf } from '../core/array.js';
import { plural } from '../core/describe.js';
import { maxAbs } from '../core/vectors.js';
import type { AlsOutcome } from '../engine/als.js';

/** White noise alone gives a largest singular value of about its deviation times sqrt(rows) + sqrt(channels). */
const NOISE_EDGE_MARGIN = 1.1;
const ROUNDING = 1e-9;

/** Warnings about components that the data do not carry. They count from 1, like the components' labels. */
export function componentWarnings(outcome: AlsOutcome, plan: Plan, weighted: boolean): string[] {
  const { concentrations, spectra, singularValues, loss, restarts } = outcome;
  const [components, rows] = concentrations.shape;
  const channels = spectra.shape[1];
  const [amounts, shapes] = [rowsOf(concentrations), rowsOf(spectra)];
  const warnings: string[] = [];
  let collapsed = 0;
  for (let component = 0; component < components; component++) {
    if (maxAbs(amounts[component]) === 0 || maxAbs(shapes[component]) === 0) {
      collapsed++;
      warnings.push(
        `Component ${component + 1} collapsed to zero. Ask for fewer components, or check the constraints and ` +
          'the sign of the data.',
      );
    } else if (restarts[component] > 0) {
      warnings.push(
        `Component ${component + 1} collapsed to zero during the fit and was restarted from the residuals.`,
      );
    }
  }
  // Under weights the noise has no one level, and only rounding is told from signal.
  const noise = weighted ? 0 : Math.sqrt(loss / Math.max((rows - components) * (channels - components), 1));
  const edge = Math.max(
    NOISE_EDGE_MARGIN * noise * (Math.sqrt(rows) + Math.sqrt(channels)),
    ROUNDING * singularValues[0],
  );
  const supported = singularValues.filter((value) => value > edge).length;
  // Constraints that tell the components apart can carry one that is lost in the noise.
  if (supported < components - collapsed && interchangeable(plan)) {
    warnings.push(
      `The fit holds only ${plural(supported, 'independent component')} above the level of its residuals, not ` +
        `${components}. The others fit noise or split a compound: try fewer.`,
    );
  }
  return warnings;
}
