import { z } from 'zod';
import { rowsOf, type NdArray } from '../../core/array.js';
import { toIterationReport, type IterationReport, type StopReason } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import { checkOptions, iterationOptions } from '../../core/options.js';
import type { Resolution } from '../../core/resolution.js';
import { maxOf, sum } from '../../core/vectors.js';
import { reportProgress } from '../../engine/call.js';
import { qr } from '../../engine/decompositions.js';
import { spaceOptions, withFactorSpace, type FactorSpace } from '../../explore/factor-space.js';
import { growKeySet, improveKeySet, pointsAt, scalePoints, squaredLengths, unitProfiles } from './key-set.js';
import { partnerOf, rotate, toRotated } from './rotation.js';

const iksfaOptions = z.strictObject({
  /** Whether the keys are spectra (rows) or variables (channels). */
  on: z.enum(['spectra', 'variables']).default('spectra'),
  /** Lines with a lower ratio of signal to noise, in the space of the factors, cannot be keys. */
  signalToNoise: z.number().min(0).default(20),
  ...spaceOptions,
  ...iterationOptions({ maxIterations: 100, tolerance: 1e-9 }),
});
export type IksfaOptions = z.input<typeof iksfaOptions>;

/** `history` holds the determinant after each pass. */
export interface IksfaResult extends Resolution, IterationReport {
  /** The key rows or channels, in rising order. */
  selected: number[];
  /** Of the keys at unit length: 1 if they are orthogonal. */
  determinant: number;
}

/** The lines at unit length. Weak ones, whose direction is mostly noise, shrink so that they lose to any other. */
function directionsOf(
  { axes, variance, artefact }: FactorSpace,
  points: NdArray,
  signalToNoise: number,
): NdArray {
  const squares = squaredLengths(points);
  const noise =
    Math.max(variance, artefact / points.shape[1]) * sum(axes.squares.map((square) => 1 / square));
  const least = Math.min(signalToNoise ** 2 * noise, maxOf(squares));
  return scalePoints(
    points,
    squares.map((square) => (square > 0 ? 1 / Math.sqrt(Math.max(square, least)) : 0)),
  );
}

/**
 * Iterative key-set factor analysis (Schostack and Malinowski, Chemom. Intell. Lab. Syst. 1989): the lines that are
 * most nearly orthogonal in the space of the factors are taken as pure.
 */
export async function iksfa(data: DataInput, options?: IksfaOptions): Promise<IksfaResult> {
  const settings = checkOptions('iksfa', iksfaOptions, options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const { axes, matrix } = space;
    const onRows = settings.on === 'spectra';
    const points = directionsOf(
      space,
      unitProfiles(onRows ? axes.concentrations : axes.spectra),
      settings.signalToNoise,
    );
    const keys = await growKeySet(points);
    const history: number[] = [];
    let stopReason: StopReason = 'max-iterations';
    while (history.length < settings.maxIterations && stopReason !== 'tolerance') {
      const growth = await improveKeySet(points, keys, matrix.execution);
      const { r } = await qr(unitProfiles(pointsAt(points, keys)), matrix.execution);
      history.push(rowsOf(r).reduce((volume, row, place) => volume * Math.abs(row[place]), 1));
      reportProgress(settings, history.length, history[history.length - 1]);
      if (growth - 1 < settings.tolerance) stopReason = 'tolerance';
    }
    keys.sort((a, b) => a - b);
    const rotation = onRows
      ? await partnerOf(space, unitProfiles(pointsAt(axes.concentrations, keys)))
      : pointsAt(axes.spectra, keys);
    const report = toIterationReport({ history, stopReason, bestIteration: history.length }, settings);
    const cause = `the key ${settings.on} are not pure`;
    return {
      ...report,
      ...(await toRotated(space, layout, await rotate(space, rotation), {
        cause,
        warnings: report.warnings,
      })),
      selected: keys.map((key) => (onRows ? (layout.kept?.[key] ?? key) : key)),
      determinant: history[history.length - 1],
    };
  });
}
