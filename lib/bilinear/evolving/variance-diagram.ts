import { z } from 'zod';
import { fromRows, rowsOf, transposed, withAxes, zeros, type NdArray } from '../../core/array.js';
import type { DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { yieldIfDue } from '../../core/time-slices.js';
import type { JudgedResolution } from '../../core/resolution.js';
import { addScaled, dot, norm, range, scale } from '../../core/vectors.js';
import { verdictSwitch } from '../../core/verdict.js';
import { spaceOptions, withFactorSpace } from '../../explore/factor-space.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { growKeySet, improveKeySet } from './key-set.js';
import { rotate, toRotated } from './rotation.js';

const varianceDiagramOptions = z.strictObject({
  /**
   * The opening of the cone within which channels count towards a direction.
   * @unit degrees
   */
  aperture: z.number().min(1).max(90).default(10),
  /**
   * The angle between neighbouring directions of the diagram.
   * @unit degrees
   */
  step: z.number().min(0.5).max(90).default(10),
  ...spaceOptions,
  ...verdictSwitch,
});
export type VarianceDiagramOptions = z.input<typeof varianceDiagramOptions>;

export interface VarianceDiagramResult extends JudgedResolution {
  /** Planes x angles: the variance of the channels that point each way, in the plane of each two factors. */
  diagram: NdArray;
  /** The two factors of each plane, from 0. Angles run from the first towards the second. */
  planes: [number, number][];
  /** Components x factors: the directions that were taken as pure. */
  directions: NdArray;
}

/** The strongest channels that are tried as the middle of a cone. */
const MOST_CANDIDATES = 1000;
const MAX_PASSES = 50;
const RADIANS = Math.PI / 180;

/** The variance along a unit direction of the channels in the cone about it, and where they point on average. */
function gather(channels: Float64Array[], squares: number[], direction: Float64Array, aperture: number) {
  const least = Math.cos((aperture / 2) * RADIANS) ** 2;
  const centre = new Float64Array(direction.length);
  let variance = 0;
  channels.forEach((channel, index) => {
    const along = dot(channel, direction);
    if (along <= 0 || along * along < least * squares[index]) return;
    variance += along * along;
    addScaled(centre, channel, along);
  });
  return { variance, centre };
}

function diagramTable({ diagram, planes }: VarianceDiagramResult): string {
  return formatCsv(
    ['angle', ...planes.map(([first, second]) => `factors ${first + 1} and ${second + 1}`)],
    rowsOf(transposed(diagram)).map((row, at) => [diagram.axes?.[1].values?.[at] ?? at, ...row]),
  );
}

const varianceDiagramMethod = declareMethod(varianceDiagram, {
  name: 'varianceDiagram',
  summary:
    'Resolves mass spectra and their like from the directions in which the variance of the channels gathers',
  input: ['runs'],
  options: varianceDiagramOptions,
  returns: 'resolution',
  source: 'Windig and Meuzelaar, Anal. Chem. 1984',
  example: `await varianceDiagram(simulate('shifted_gcms', { samples: 2 }).data, { components: 4 });`,
  outputs: (result) => ({ files: { 'diagram.csv': diagramTable(result) } }),
});

/**
 * Channels that belong to one compound point the same way among the loadings, and those directions give the
 * concentration profiles. Each compound needs channels of its own.
 */
export async function varianceDiagram(
  data: DataInput,
  options?: VarianceDiagramOptions,
): Promise<VarianceDiagramResult> {
  const settings = varianceDiagramMethod.check(options);
  const { aperture, step, signal } = settings;
  return withFactorSpace(data, settings, async (space, layout) => {
    const channels = rowsOf(transposed(space.axes.spectra));
    const squares = channels.map((channel) => dot(channel, channel));
    const strongest = range(channels.length)
      .filter((index) => squares[index] > 0)
      .sort((a, b) => squares[b] - squares[a]);
    const peaks: Float64Array[] = [];
    for (const index of strongest.slice(0, MOST_CANDIDATES)) {
      const own = scale(channels[index].slice(), 1 / Math.sqrt(squares[index]));
      const { variance, centre } = gather(channels, squares, own, aperture);
      peaks.push(scale(centre, variance ** 0.25 / norm(centre)));
      await yieldIfDue(signal);
    }
    // A channel that two compounds share makes a peak too, but between theirs: so take the set that spans most.
    const points = transposed(fromRows(peaks));
    const keys = await growKeySet(points);
    for (let pass = 0; pass < MAX_PASSES; pass++) {
      if ((await improveKeySet(points, keys, space.matrix.execution)) === 1) break;
    }
    keys.sort((a, b) => strongest[a] - strongest[b]);
    const directions = fromRows(keys.map((key) => scale(peaks[key], 1 / norm(peaks[key]))));

    const planes = range(space.components).flatMap((second) =>
      range(second).map((first): [number, number] => [first, second]),
    );
    const angles = range(Math.ceil(360 / step)).map((index) => index * step);
    const diagram = zeros(planes.length, angles.length);
    for (const [plane, pair] of planes.entries()) {
      const flat = channels.map((channel) => Float64Array.from(pair, (factor) => channel[factor]));
      const flatSquares = flat.map((channel) => dot(channel, channel));
      for (const [index, angle] of angles.entries()) {
        const direction = Float64Array.of(Math.cos(angle * RADIANS), Math.sin(angle * RADIANS));
        diagram.data[plane * angles.length + index] = gather(flat, flatSquares, direction, aperture).variance;
        await yieldIfDue(signal);
      }
    }
    const cause = 'some compounds have no channel of their own';
    return {
      ...(await toRotated(space, layout, await rotate(space, directions), {
        cause,
        verdict: settings.verdict,
      })),
      diagram: withAxes(diagram, [{ name: 'plane' }, { name: 'angle', unit: 'degree', values: angles }]),
      planes,
      directions,
    };
  });
}
