import type { AlsOutcome } from '../../engine/als.js';
import { fillFromModel } from '../../engine/rank.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import { Workspace } from '../../engine/workspace.js';
import { fitFreely } from '../free-fit.js';
import type { Observed } from '../observed.js';
import { countComponents } from './count-components.js';
import { firstComponents, noiseEdge } from './spectrum.js';

const STOP = { maxIterations: 40 };
/** A further component is worth a look if it gains this many times what one fitted to noise would. */
const WORTHWHILE = 2;

/** Fills missing cells from free fits of rising rank, until the filled data show no more components than were fitted. */
export async function fillMissing(
  workspace: Workspace,
  { matrix, weights }: Observed,
  limit: number,
): Promise<ResidentMatrix> {
  if (!weights) return matrix;
  const fill = (into: Workspace, model: AlsOutcome) => fillFromModel(into, matrix, weights.handle, model);
  const judge = (model: AlsOutcome) =>
    Workspace.use(matrix.execution, async (inner) => countComponents(await fill(inner, model), limit));
  let model = await fitFreely(
    { matrix, weights },
    firstComponents((await countComponents(matrix, 1)).raw, 1).spectra,
    STOP,
  );
  let found = await judge(model);
  for (let components = 2; components <= found.most; components++) {
    const next = await fitFreely({ matrix, weights }, firstComponents(found.raw, components).spectra, STOP);
    // The errors of too poor a filling look like a trail, or like uneven noise that hides a weak component.
    const wanted = components <= found.rank + (found.basis === 'gap' ? 4 : 0);
    const variance = next.loss / ((matrix.rows - components) * (matrix.columns - components));
    if (!wanted && model.loss - next.loss < WORTHWHILE * variance * noiseEdge(matrix)) break;
    const nextFound = await judge(next);
    if (!wanted && nextFound.rank < components) break;
    [model, found] = [next, nextFound];
  }
  return fill(workspace, model);
}
