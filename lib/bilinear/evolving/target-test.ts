import { z } from 'zod';
import { toFittedRows } from '../../constraints/custom.js';
import {
  formatShape,
  fromRows,
  multiply,
  rowsOf,
  transposed,
  withAxes,
  type ArrayInput,
  type NdArray,
} from '../../core/array.js';
import { joinAxes } from '../../core/axes.js';
import { pairChannels, pairRows } from '../../core/pair-axes.js';
import { toArray } from '../../core/convert.js';
import { brief } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput, Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { arrayOption } from '../../core/options.js';
import type { JudgedResolution } from '../../core/resolution.js';
import { addScaled, dot, norm, range, scale, sum } from '../../core/vectors.js';
import { doubtful, verdictSwitch } from '../../core/verdict.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import { spaceOptions, withFactorSpace, type FactorSpace } from '../../explore/factor-space.js';
import { onDataRows } from '../../explore/local/rows.js';
import { growKeySet, pointsAt, unitProfiles } from './key-set.js';
import { partnerOf, rotate, toRotated } from './rotation.js';

const targetTestOptions = z.strictObject({
  /**
   * The suspected profiles: one, or targets x channels for spectra, or rows x targets for concentrations. NaN
   * leaves a point to be predicted.
   * @placeholder file
   */
  targets: arrayOption,
  /**
   * Whether the targets are spectra or concentration profiles.
   * @placeholder lines
   */
  on: z.enum(['spectra', 'concentrations']).default('spectra'),
  ...spaceOptions,
  ...verdictSwitch,
});
export type TargetTestOptions = z.input<typeof targetTestOptions>;

export interface TargetVerdict {
  /**
   * Whether the target is in the data, by Malinowski's limits on `spoil`: 'present' up to 3, 'doubtful' up to 6,
   * and 'absent' beyond.
   */
  verdict: 'present' | 'doubtful' | 'absent';
  /** The target's own error over the error of the prediction. */
  spoil: number;
  /** The root mean square difference between the target and its prediction, in the target's units. */
  apparentError: number;
  /** The part of `apparentError` that noise in the data explains, in the target's units. */
  predictionError: number;
  /**
   * The angle between the target and its prediction.
   * @unit radians
   */
  angle: number;
  /** The component of the result that the target became, from 0, or null. */
  component: number | null;
}

export interface TargetTestResult extends JudgedResolution {
  /** The outcome for each target, in their order. */
  tests: TargetVerdict[];
  /** The targets as the factors reproduce them, in the same shape. */
  predicted: NdArray;
}

const [PRESENT, DOUBTFUL] = [3, 6];
/** A target with less than this share of its length outside the span of better ones adds nothing. */
const INDEPENDENT = 0.02;

/** Targets x fitted points. */
function checkTargets(input: ArrayInput, onSpectra: boolean, layout: Layout): Float64Array[] {
  const given = toArray(input, 'targets');
  const length = onSpectra ? layout.channels : sum(layout.runs);
  const shape = given.shape.length > 1 ? given.shape : onSpectra ? [1, given.shape[0]] : [given.shape[0], 1];
  if (shape.length !== 2 || shape[onSpectra ? 1 : 0] !== length) {
    const wanted = onSpectra ? `targets x ${length} channels` : `${length} rows x targets`;
    throw new CurveresError(
      'INVALID_SHAPE',
      `targets is ${formatShape(given.shape)}. Give one profile, or ${wanted}.`,
    );
  }
  const names = ['data', 'targets'] as const;
  const paired = onSpectra
    ? pairChannels(given, layout.channelAxis, names)
    : pairRows(given, joinAxes(layout.rowAxes), names);
  const matrix = { shape, data: paired.data.slice() };
  return rowsOf(onSpectra ? matrix : toFittedRows(matrix, layout.kept));
}

async function testTarget(space: FactorSpace, basis: NdArray, target: Float64Array, position: number) {
  const { components, axes } = space;
  const known = range(target.length).filter((point) => !Number.isNaN(target[point]));
  const values = Float64Array.from(known, (point) => target[point]);
  const length = norm(values);
  if (known.length <= components || !(length > 0 && length < Infinity)) {
    throw new CurveresError(
      'INVALID_DATA',
      `Target ${position} cannot be tested. Give it more than ${components} finite values, not all of them zero.`,
    );
  }
  const design = fromRows(rowsOf(basis).map((row) => known.map((point) => row[point])));
  const { inverse } = await pseudoInverse(design, space.matrix.execution);
  const coordinates = multiply(fromRows([values]), inverse).data;
  const misfit = norm(addScaled(multiply(fromRows([coordinates]), design).data, values, -1));
  const apparentError = misfit / Math.sqrt(known.length - components);
  const variance = Math.max(space.variance, space.artefact / target.length);
  const predictionError = Math.sqrt(
    variance * sum(coordinates.map((value, axis) => value ** 2 / axes.squares[axis])),
  );
  const spoil = Math.sqrt(Math.max((apparentError / Math.max(predictionError, 1e-12 * length)) ** 2 - 1, 0));
  const verdict = spoil <= PRESENT ? 'present' : spoil <= DOUBTFUL ? 'doubtful' : 'absent';
  const angle = Math.asin(Math.min(misfit / length, 1));
  return { coordinates, figures: { verdict, spoil, apparentError, predictionError, angle } as const };
}

/** The targets that are not absent and add a direction, the closest first, but returned in their own order. */
function chooseTargets(tested: Awaited<ReturnType<typeof testTarget>>[], components: number): number[] {
  const axes: Float64Array[] = [];
  const closestFirst = range(tested.length).sort((a, b) => tested[a].figures.angle - tested[b].figures.angle);
  const chosen = closestFirst.filter((target) => {
    const { coordinates, figures } = tested[target];
    if (figures.verdict === 'absent' || axes.length === components) return false;
    const left = axes.reduce((rest, axis) => addScaled(rest, axis, -dot(rest, axis)), coordinates.slice());
    if (norm(left) <= INDEPENDENT * norm(coordinates)) return false;
    axes.push(scale(left, 1 / norm(left)));
    return true;
  });
  return chosen.sort((a, b) => a - b);
}

const targetTestMethod = declareMethod(targetTest, {
  name: 'targetTest',
  summary: 'Tests whether suspected compounds are in the data by target factor analysis',
  input: ['runs'],
  options: targetTestOptions,
  returns: 'resolution',
  source: 'Malinowski, Anal. Chim. Acta 1978',
  example: `const { data, spectra } = simulate('mixtures');
    await targetTest(data, { components: 3, targets: spectra });`,
  outputs: ({ tests }) => ({
    lines: tests.map(
      ({ verdict, spoil, component }, target) =>
        `target ${target}: ${verdict}, spoil ${brief(spoil)}${component === null ? '' : `, component ${component + 1}`}`,
    ),
    figures: { tests },
  }),
});

/**
 * A target passes if it lies in the space of the data's factors, as a mixture of present compounds does too. Those
 * that pass become components; the purest lines of the data stand in for the rest.
 */
export async function targetTest(data: DataInput, options: TargetTestOptions): Promise<TargetTestResult> {
  const settings = targetTestMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const { axes, components } = space;
    const onSpectra = settings.on === 'spectra';
    const basis = unitProfiles(onSpectra ? axes.spectra : axes.concentrations);
    const tested = [];
    for (const [position, target] of checkTargets(settings.targets, onSpectra, layout).entries()) {
      tested.push(await testTarget(space, basis, target, position));
    }
    const chosen = chooseTargets(tested, components);
    const coordinates = tested.map((each) => each.coordinates);

    // The chosen targets and the data's own lines, all in the coordinates of the basis.
    const roots = axes.squares.map(Math.sqrt);
    const lines = onSpectra
      ? rowsOf(axes.concentrations)
      : rowsOf(axes.spectra).map((row, axis) => scale(row.slice(), roots[axis]));
    const sized = chosen.map((target) =>
      scale(coordinates[target].slice(), roots[0] / norm(coordinates[target])),
    );
    const points = fromRows(lines.map((line, axis) => [...sized.map((target) => target[axis]), ...line]));
    const keys = unitProfiles(pointsAt(points, await growKeySet(points, range(chosen.length))));
    const rotation = onSpectra
      ? await partnerOf(space, keys)
      : fromRows(rowsOf(keys).map((key) => key.map((value, axis) => value / roots[axis])));

    const predicted = multiply(fromRows(coordinates), basis);
    const isComplete = chosen.length === components;
    const standIns = doubtful(
      'stand-ins',
      `The targets account for ${chosen.length} of ${components} components. The purest lines of the data stand in for the rest, so the amounts are uncertain.`,
      'For amounts, give a target for every compound, or use resolve. The tests of the targets hold as they are.',
    );
    const warnings = isComplete ? [] : [standIns.message];
    const own = { 'a target for each component': isComplete ? [] : [standIns] };
    // Targets for all the components leave no rotation open.
    const trial = isComplete ? ({ rotation: 'model', own } as const) : { own };
    const cause = 'a target or a stand-in is not a pure compound';
    return {
      ...(await toRotated(space, layout, await rotate(space, rotation), {
        cause,
        warnings,
        verdict: settings.verdict,
        trial,
      })),
      tests: tested.map(({ figures }, target) => ({
        ...figures,
        component: chosen.includes(target) ? chosen.indexOf(target) : null,
      })),
      predicted: onSpectra
        ? withAxes(predicted, [{ name: 'target' }, layout.channelAxis])
        : onDataRows(layout, transposed(predicted), { name: 'target' }),
    };
  });
}
