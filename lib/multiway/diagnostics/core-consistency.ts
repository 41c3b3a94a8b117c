import { fromRows, multiply, transposed, type NdArray } from '../../core/array.js';
import type { Block, DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { mapYielding } from '../../core/time-slices.js';
import { splitRuns, type Factors } from '../../core/resolution.js';
import { range } from '../../core/vectors.js';
import { projectModes, type Loadings } from '../../engine/multiway.js';
import type { ResidentMatrix } from '../../engine/resident.js';
import { requireMemory } from '../../engine/memory.js';
import { Workspace } from '../../engine/workspace.js';
import { tensorOf } from '../model/cube.js';
import { executionOnly, pairWithData, type ExecutionOptions, type MultiwayFit } from './fit-and-data.js';
import { componentSizes, pseudoInverseOf, lengthsInRuns, sizesOf } from '../model/loadings.js';

/** The block with the model in its missing cells, which then say nothing against it. */
function completed(block: Block, { concentrations, spectra }: Factors): Block {
  if (!block.values.includes(NaN)) return block;
  const [components, rows] = concentrations.shape;
  const channels = spectra.shape[1];
  const values = block.values.slice();
  for (let cell = 0; cell < values.length; cell++) {
    if (!Number.isNaN(values[cell])) continue;
    const row = block.firstRow + Math.floor(cell / block.width);
    const column = block.firstColumn + (cell % block.width);
    values[cell] = 0;
    for (let j = 0; j < components; j++)
      values[cell] += concentrations.data[j * rows + row] * spectra.data[j * channels + column];
  }
  return { ...block, values };
}

async function coreOfParafac(matrix: ResidentMatrix, loadings: Loadings): Promise<NdArray> {
  const duals = await Promise.all(loadings.map((profiles) => pseudoInverseOf(profiles, matrix.execution)));
  return projectModes(tensorOf({ matrix }, sizesOf(loadings)), duals, matrix.execution);
}

/** Each run is seen through its own elution profiles (Kamstrup-Nielsen et al., J. Chemometr. 2013). */
async function coreOfParafac2(matrix: ResidentMatrix, model: Factors, runs: number[]): Promise<NdArray> {
  const { execution } = matrix;
  const perRun = (profiles: NdArray) => splitRuns({ concentrations: transposed(profiles), runs });
  const seen = perRun(await matrix.products('rows', await pseudoInverseOf(model.spectra, execution)));
  const slabs = await Promise.all(
    perRun(model.concentrations).map(
      async (elution, run) => multiply(await pseudoInverseOf(transposed(elution), execution), seen[run]).data,
    ),
  );
  return multiply(
    await pseudoInverseOf(lengthsInRuns(model.concentrations, runs), execution),
    fromRows(slabs),
  );
}

/** A component's size is shared evenly among its modes, so that an ideal core has ones on its diagonal. */
function consistencyOf(core: Float64Array, sizes: number[], order: number): number {
  const components = sizes.length;
  // A component of no size fails by its own diagonal entry.
  const roots = sizes.map((size) => (size || Math.max(...sizes) || 1) ** (1 / order));
  let misfit = 0;
  core.forEach((value, cell) => {
    const at = range(order).map((mode) => Math.floor(cell / components ** mode) % components);
    const entry = at.reduce((scaled, component) => scaled / roots[component], value);
    misfit += (entry - Number(at.every((component) => component === at[0]))) ** 2;
  });
  return 100 * (1 - misfit / components);
}

const coreConsistencyMethod = declareMethod(coreConsistency, {
  name: 'coreConsistency',
  summary: 'Tests whether a PARAFAC or PARAFAC2 fit has too many components',
  input: ['runs', 'factors'],
  options: executionOnly,
  returns: 'figures',
  source: 'Bro and Kiers, J. Chemometr. 2003',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    const fit = await parafac(data, { components: 3 });
    await coreConsistency(data, fit);`,
});

/**
 * The result is in percent: near 100 if the components do not interact, and far lower, even negative, once there are
 * too many.
 */
export async function coreConsistency(
  data: DataInput,
  fit: MultiwayFit,
  options?: ExecutionOptions,
): Promise<number> {
  const execution = coreConsistencyMethod.check(options);
  const { laidOut, model, loadings } = pairWithData('coreConsistency', data, fit);
  const { layout, blocks } = laidOut;
  const order = loadings?.length ?? 3;
  requireMemory(32 * model.spectra.shape[0] ** order, 'The core');
  return Workspace.use(execution, async (workspace) => {
    const filled = await mapYielding(blocks, execution.signal, (block) => completed(block, model));
    const matrix = await workspace.data({ layout, blocks: filled });
    const core = await (loadings
      ? coreOfParafac(matrix, loadings)
      : coreOfParafac2(matrix, model, layout.runs));
    return consistencyOf(core.data, componentSizes([model.concentrations, model.spectra]), order);
  });
}
