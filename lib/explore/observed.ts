import { CurveresError } from '../core/errors.js';
import { describeCell, type Block, type Layout } from '../core/layout.js';
import { sum } from '../core/vectors.js';
import type { ResidentMatrix } from '../engine/resident.js';
import { Weights, type Coverage } from '../engine/weights.js';
import type { Workspace } from '../engine/workspace.js';
import { equalWeights, type WeightSource } from '../preprocess/uncertainty.js';

/** The data of a fit in native memory. Where there are weights, a missing cell holds a stand-in and has none. */
export interface Observed {
  matrix: ResidentMatrix;
  weights?: Weights;
  coverage?: Coverage;
}
export type WeightedData = Required<Observed>;

function badFigure({ name, rule }: WeightSource, value: number, place: string): CurveresError {
  const remedy =
    name === 'weights'
      ? 'Give weights from 1e-150 to 1e150, or 0 to leave a cell out.'
      : `Every value needs an uncertainty above zero (1e-75 to 1e75)${rule === 'linear' ? ': add an absolute part' : ''}. ` +
        'To leave a cell out, make its value missing.';
  return new CurveresError(
    'INVALID_DATA',
    `${name} is ${Number.isNaN(value) ? 'missing' : value} at ${place}. ${remedy}`,
  );
}

/** Copies data that may have missing values, with their weights. Complete data without a source get no weights. */
export async function observe(
  workspace: Workspace,
  { layout, blocks }: { layout: Layout; blocks: Block[] },
  source: WeightSource | undefined,
): Promise<Observed> {
  const { rows, channels } = layout;
  const [handle, table] = await Promise.all([
    workspace.copy(blocks, rows, channels),
    source && workspace.copy(source.blocks ?? [], rows, channels),
  ]);
  const complete = await workspace.checkData(handle, layout, { allowMissing: true });
  if (complete && !source) return { matrix: complete };

  const used = source ?? equalWeights(channels);
  const weights = new Weights(
    handle,
    table ?? (await workspace.copy([], rows, channels)),
    channels,
    workspace.execution,
  );
  const coverage = await weights.weigh({ rule: used.rule, first: used.first, second: used.second });
  if ('badCell' in coverage) throw badFigure(used, coverage.badValue, describeCell(layout, coverage.badCell));
  if (sum(coverage.observedInRows) === 0) {
    throw new CurveresError(
      'INVALID_DATA',
      'Every value is missing or has the weight 0. Check the range and the weights.',
    );
  }
  return { matrix: await workspace.checkData(handle, layout), weights, coverage };
}
