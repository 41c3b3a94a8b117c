import { transposed, type NdArray } from '../../core/array.js';
import type { Side } from '../../core/resolution.js';
import { bordersOf, maxOf, minOf } from '../../core/vectors.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import { Workspace } from '../../engine/workspace.js';
import { toFactorSpace, type FactorSpace } from '../../explore/factor-space.js';
import { evolve } from '../../explore/local/efa.js';
import { spansBetween, spansWhere, type Span } from '../../explore/local/rows.js';
import { richestSpan } from './elution.js';

/** Rows within this share of the range of sizes above the weakest count as baseline. */
const BASELINE = 0.01;

/** The rows of one run, cut midway between its clusters of peaks. */
function clustersIn(run: Span, isPeak: (row: number) => boolean): Span[] {
  const peaks = spansWhere(run, isPeak);
  const cuts = [
    run.start,
    ...peaks.slice(1).map(({ start }, gap) => Math.floor((peaks[gap].end + start) / 2)),
    run.end,
  ];
  return spansBetween(cuts);
}

/** Stacked runs repeat their compounds, which EFA cannot follow. So take one cluster of peaks, or one run, if it has them all. */
async function spanToFollow(space: FactorSpace, lengths: number[]): Promise<Span> {
  const sizes = (await space.scores.squares('rows')).map(Math.sqrt);
  const level = minOf(sizes) + BASELINE * (maxOf(sizes) - minOf(sizes));
  const runs = spansBetween(bordersOf(lengths));
  const clusters = runs.flatMap((run) => clustersIn(run, (row) => sizes[row] > level));
  for (const spans of [clusters, runs].filter(({ length }) => length > 1)) {
    const { index, complete } = await richestSpan(space, spans);
    if (complete) return spans[index];
  }
  return { start: 0, end: space.matrix.rows };
}

/** The rough concentration profiles of EFA, as a start for ALS. */
export function efaStart(
  matrix: ResidentMatrix,
  components: number,
  runs: number[],
): Promise<{ side: Side; profiles: NdArray }> {
  return Workspace.use(matrix.execution, async (workspace) => {
    const space = await toFactorSpace(workspace, matrix, components);
    const span = await spanToFollow(space, runs);
    // Without a threshold every component gets a profile, even one that is lost in the noise.
    const { profiles } = await evolve({ ...space, variance: 0, artefact: 0 }, space.scores, span);
    const padded = { shape: [matrix.rows, components], data: new Float64Array(matrix.rows * components) };
    // The eigenvalues themselves are narrower than their roots, and ALS widens a profile more readily than it narrows one.
    padded.data.set(
      profiles.data.map((value) => value ** 2),
      span.start * components,
    );
    return { side: 'concentrations', profiles: transposed(padded) };
  });
}
