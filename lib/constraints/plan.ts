import { formatShape, rowsOf } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { toFlags, type MaskInput } from '../core/image.js';
import type { Layout } from '../core/layout.js';
import { otherSide, type Side } from '../core/resolution.js';
import { range } from '../core/vectors.js';
import type { NativeSidePlan } from '../engine/plans.js';
import { chooseNormalisation, type Normalisation } from './normalise.js';
import type { ConstraintOptions, SideConstraints } from './options.js';
import { isTied } from './scale-ties.js';
import { compileSide, isFixed, toNativePlan, treatsAllAlike, type SidePlan } from './side.js';

/** The checked constraints of a bilinear model. */
export interface Plan extends Record<Side, SidePlan> {
  components: number;
  normalisation?: Normalisation;
}

function presenceTable(presence: MaskInput, runs: number, components: number): Float64Array[] {
  const table = toFlags(presence, 'presence');
  if (formatShape(table.shape) !== formatShape([runs, components])) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `presence is ${formatShape(table.shape)}. Give it a row for each run and a column for each component: ` +
        `${runs} x ${components}.`,
    );
  }
  return rowsOf(table);
}

export function compilePlan(layout: Layout, components: number, options: ConstraintOptions): Plan {
  const { constraints = {}, presence } = options;
  const rowDefaults: SideConstraints = layout.kind === 'chromatography' ? { unimodal: true } : {};
  const concentrations = compileSide(
    {
      path: 'constraints.concentrations',
      components,
      parts: layout.runs,
      partName: 'run',
      pointName: 'row',
      kept: layout.kept,
      presence: presence && presenceTable(presence, layout.runs.length, components),
    },
    { ...constraints.concentrations, unimodal: constraints.concentrations?.unimodal ?? rowDefaults.unimodal },
  );
  const ordered = concentrations.shapes.find((shape) => shape !== 'free');
  if (ordered && layout.kind === 'image') {
    throw concentrations.positions.conflict(
      `the pixels of an image have no order, so they cannot be ${ordered}. Drop it.`,
    );
  }
  const spectra = compileSide(
    {
      path: 'constraints.spectra',
      components,
      parts: layout.detectors,
      partName: 'detector',
      pointName: 'channel',
    },
    constraints.spectra,
  );
  return {
    components,
    concentrations,
    spectra,
    normalisation: chooseNormalisation({ concentrations, spectra }),
  };
}

export function nativePlanOf(plan: Plan, side: Side): NativeSidePlan {
  const [own, other] = [plan[side], plan[otherSide(side)]];
  const custom = own.options.custom !== undefined;
  const anchored = range(plan.components).filter((component) => {
    const { known, capped, closed } = own.ties[component];
    return known && !capped && !closed && !isFixed(own.boxes[component]) && !isTied(other.ties[component]);
  });
  // A user's function may depend on the scale, which must then stay where the fit puts it.
  const rescalable = !custom && other.options.custom === undefined;
  return toNativePlan(own, { anchored: rescalable ? anchored : [], callback: custom ? side : undefined });
}

/** Whether all components are under the same constraints, so that their order means nothing. */
export function interchangeable(plan: Plan): boolean {
  return [plan.concentrations, plan.spectra].every(treatsAllAlike);
}
