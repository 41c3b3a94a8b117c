import { z } from 'zod';
import { rowOf, rowsOf, type NdArray } from '../../core/array.js';
import { brief } from '../../core/describe.js';
import { toIterationReport, type IterationReport, type StopReason } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { iterationOptions } from '../../core/options.js';
import { yieldIfDue } from '../../core/time-slices.js';
import type { JudgedResolution } from '../../core/resolution.js';
import { normalizeAlias } from '../../core/spellings.js';
import { maxOf, sum } from '../../core/vectors.js';
import { verdictSwitch } from '../../core/verdict.js';
import { reportProgress } from '../../engine/call.js';
import { qr } from '../../engine/decompositions.js';
import { spaceOptions, withFactorSpace, type FactorSpace } from '../../explore/factor-space.js';
import { convergenceReasons } from '../../verdict/iteration.js';
import { growKeySet, improveKeySet, pointsAt, scalePoints, squaredLengths, unitProfiles } from './key-set.js';
import { partnerOf, rotate, toRotated } from './rotation.js';

const normalisation = z.enum(['first-factor', 'length']);

const iksfaOptions = z.strictObject({
  /**
   * Whether the keys are spectra (rows) or variables (channels).
   * @placeholder lines
   */
  on: z.enum(['spectra', 'variables']).default('spectra'),
  /**
   * How the rows or channels are made alike in size. The classical 'length' seeks the most nearly orthogonal set,
   * which can miss pure ones that are there; 'first-factor' cannot, noise aside.
   */
  normalise: normalisation.default('first-factor'),
  ...normalizeAlias(normalisation),
  /**
   * The ratio of signal to noise, in the space of the factors, below which a row or channel is marked down as a
   * key.
   */
  signalToNoise: z.number().min(0).default(20),
  ...spaceOptions,
  ...verdictSwitch,
  ...iterationOptions({ maxIterations: 100, tolerance: 1e-9 }),
});
type Normalise = z.output<typeof iksfaOptions>['normalise'];
export type IksfaOptions = z.input<typeof iksfaOptions>;

export interface IksfaResult extends JudgedResolution, IterationReport {
  /** The key rows or channels, in rising order, counted from 0. */
  selected: number[];
  /** The determinant of the normalised keys. At unit length it is 1 if they are orthogonal. */
  determinant: number;
  /** The determinant after each pass. */
  history: number[];
}

/** The lines at one size. Weak ones, whose direction is mostly noise, stay short so that they lose to the others. */
function directionsOf(
  { axes, variance, artefact }: FactorSpace,
  points: NdArray,
  normalise: Normalise,
  signalToNoise: number,
): NdArray {
  const sizes =
    normalise === 'length' ? squaredLengths(points).map(Math.sqrt) : rowOf(points, 0).map(Math.abs);
  const noise = Math.sqrt(
    Math.max(variance, artefact / points.shape[1]) * sum(axes.squares.map((square) => 1 / square)),
  );
  const largest = maxOf(sizes);
  const least = Math.min(Math.max(signalToNoise * noise, 1e-6 * largest), largest);
  return scalePoints(
    points,
    sizes.map((size) => 1 / Math.max(size, least)),
  );
}

const iksfaMethod = declareMethod(iksfa, {
  name: 'iksfa',
  summary: 'Picks the purest spectra or channels by iterative key-set factor analysis',
  input: ['runs'],
  options: iksfaOptions,
  returns: 'resolution',
  source: 'Schostack and Malinowski, Chemom. Intell. Lab. Syst. 1989',
  example: `await iksfa(simulate('dad_runs').data, { components: 5 });`,
  outputs: ({ selected, determinant }) => ({
    lines: [`keys ${selected.join(', ')}, determinant ${brief(determinant)}`],
    figures: { selected, determinant },
  }),
});

/** The rows or channels that span the greatest volume in the space of the factors are taken as pure. */
export async function iksfa(data: DataInput, options?: IksfaOptions): Promise<IksfaResult> {
  const settings = iksfaMethod.check(options);
  return withFactorSpace(data, settings, async (space, layout) => {
    const { axes, matrix } = space;
    const onRows = settings.on === 'spectra';
    const lines = unitProfiles(onRows ? axes.concentrations : axes.spectra);
    const points = directionsOf(space, lines, settings.normalise, settings.signalToNoise);
    await yieldIfDue(settings.signal);
    // At unit length all lines would tie for the first place.
    const keys = await growKeySet(directionsOf(space, lines, 'first-factor', settings.signalToNoise));
    const history: number[] = [];
    let stopReason: StopReason = 'max-iterations';
    while (history.length < settings.maxIterations && stopReason !== 'tolerance') {
      const growth = await improveKeySet(points, keys, matrix.execution);
      const { r } = await qr(pointsAt(points, keys), matrix.execution);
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
        verdict: settings.verdict,
        trial: { own: { convergence: convergenceReasons(report, settings) } },
      })),
      selected: keys.map((key) => (onRows ? (layout.kept?.[key] ?? key) : key)),
      determinant: history[history.length - 1],
    };
  });
}
