import { inPresentSpelling } from '../core/spellings.js';
import { fromRows } from '../core/array.js';
import { range } from '../core/vectors.js';
import { SHAPES, type NativeSidePlan, type Shape } from '../engine/plans.js';
import { compileBounds, type Box } from './bounds.js';
import { compileClosure, impliedBox, type Closure } from './closure.js';
import { ProfilePositions, type PositionsSpec } from './profile-positions.js';
import { compileLocalRanks } from './local-rank.js';
import type { SideConstraints } from './options.js';
import { compileShapes, requireShapeFits } from './shapes.js';
import { tiesOf, type ScaleTies } from './scale-ties.js';
import { compileTrilinearity, type Trilinearity } from './trilinear.js';

/** The checked constraints on one side of a model, over the points that are fitted. */
export interface SidePlan {
  positions: ProfilePositions;
  options: SideConstraints;
  boxes: Box[];
  relaxedLower: Float64Array[];
  nonNegative: number[];
  shapes: Shape[];
  closure?: Closure;
  trilinear?: Trilinearity;
  localRanks?: Float64Array;
  borders: number[];
  ties: ScaleTies[];
  warnings: string[];
}

export function isFixed({ lower, upper }: Box): boolean {
  return lower.every((bound, point) => bound === upper[point]);
}

/** Checks the constraints on one set of profiles, refusing contradictions. Serves any alternating model. */
export function compileSide(spec: PositionsSpec, given: SideConstraints = {}): SidePlan {
  const options = inPresentSpelling(given);
  const positions = new ProfilePositions(spec);
  const { boxes: wholeBoxes, relaxedLower, nonNegative, warnings } = compileBounds(positions, options);
  if (options.nonNegativeMethod !== undefined && nonNegative.length === 0) {
    throw positions.invalid(
      'nonNegativeMethod',
      'has no non-negative profile to act on. Drop it, or nonNegative: false.',
    );
  }
  const shapes = compileShapes(positions, options);
  const closure = compileClosure(positions, options, wholeBoxes);
  shapes.forEach((shape, component) => {
    const box =
      closure && shape !== 'free' ? impliedBox(closure, wholeBoxes, component) : wholeBoxes[component];
    requireShapeFits(positions, component, shape, box);
  });

  const localRanks = compileLocalRanks(positions, options, wholeBoxes, closure);

  const { kept } = spec;
  const fitted = (values: Float64Array) =>
    kept && values.length > 1 ? Float64Array.from(kept, (point) => values[point]) : values;
  const boxes = wholeBoxes.map(({ lower, upper }) => ({ lower: fitted(lower), upper: fitted(upper) }));
  const absent = boxes.findIndex((box) => isFixed(box) && box.lower.every((bound) => bound === 0));
  if (absent >= 0) {
    throw positions.conflict(
      `component ${absent} is held at zero everywhere. Allow it somewhere, or ask for fewer components.`,
    );
  }
  const ties = boxes.map((box, component) => tiesOf(box, closure?.members.includes(component) ?? false));
  return {
    positions,
    options,
    trilinear: compileTrilinearity(positions, options, ties),
    localRanks: localRanks && fitted(localRanks),
    boxes,
    relaxedLower: relaxedLower.map(fitted),
    nonNegative,
    shapes,
    closure: closure && { members: closure.members, totals: fitted(closure.totals) },
    borders: kept ? [0, kept.length] : positions.borders,
    ties,
    warnings,
  };
}

/** Whether a half-step is repaired after its least squares, and so can make the fit worse. */
export function isCorrective({ options }: SidePlan): boolean {
  return (
    (options.nonNegativeMethod ?? 'nnls') !== 'nnls' ||
    (options.unimodalMethod ?? 'least-squares') !== 'least-squares' ||
    options.custom !== undefined
  );
}

export function toNativePlan(
  plan: SidePlan,
  extras: { anchored?: number[]; callback?: string } = {},
): NativeSidePlan {
  const { options, closure, boxes } = plan;
  const { nonNegativeMethod = 'nnls', unimodalMethod = 'least-squares', unimodalTolerance = 1 } = options;
  return {
    lower: fromRows(boxes.map((box) => box.lower)),
    upper: fromRows(boxes.map((box) => box.upper)),
    members:
      closure &&
      Float64Array.from(range(boxes.length), (component) => Number(closure.members.includes(component))),
    totals: closure && fromRows([closure.totals]),
    negativeRule: nonNegativeMethod === 'nnls' ? 'exact' : nonNegativeMethod,
    relaxedLower: nonNegativeMethod === 'nnls' ? undefined : fromRows(plan.relaxedLower),
    shapes: Float64Array.from(plan.shapes, (shape) => SHAPES.indexOf(shape)),
    borders: Float64Array.from(plan.borders),
    unimodalRule: unimodalMethod,
    unimodalTolerance,
    trilinear: plan.trilinear && Float64Array.from(plan.trilinear.components),
    maxShift: plan.trilinear?.maxShift,
    localRanks: plan.localRanks,
    anchored: Float64Array.from(extras.anchored ?? []),
    callback: extras.callback,
  };
}

/** A plan with no constraint but, perhaps, non-negativity. */
export function simplePlan(components: number, parts: number[], nonNegative: boolean): NativeSidePlan {
  return toNativePlan(
    compileSide({ path: '', components, parts, partName: 'run', pointName: '' }, { nonNegative }),
  );
}

/** Whether all components are under the same constraints, so that their order means nothing. */
export function treatsAllAlike({ boxes, shapes, ties, options, trilinear }: SidePlan): boolean {
  const same = (a: Float64Array, b: Float64Array) => a.every((value, point) => value === b[point]);
  return (
    options.custom === undefined &&
    (!trilinear || trilinear.components.length === boxes.length) &&
    boxes.every(
      (box, component) =>
        same(box.lower, boxes[0].lower) &&
        same(box.upper, boxes[0].upper) &&
        shapes[component] === shapes[0] &&
        ties[component].closed === ties[0].closed,
    )
  );
}
