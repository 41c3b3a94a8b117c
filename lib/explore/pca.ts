import { z } from 'zod';
import { rowOf, transposed, withAxes, type NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { layoutOptions, type DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { count, executionOptions } from '../core/options.js';
import { toResolution, type Factors, type JudgedResolution } from '../core/resolution.js';
import { centerAlias } from '../core/spellings.js';
import { scale } from '../core/vectors.js';
import { doubtful, toVerdict } from '../core/verdict.js';
import { residentSvd } from '../engine/linalg.js';
import type { ResidentMatrix } from '../engine/resident.js';
import type { Workspace } from '../engine/workspace.js';
import { judge } from '../verdict/judge.js';
import { withData } from './with-data.js';

/** A singular value below this share of the first is rounding. */
const ROUNDING = 1e-13;

const ABSTRACT = doubtful(
  'abstract',
  'Principal components describe the data, but each is a mixture of compounds.',
  'For pure spectra and amounts, use resolve.',
);

const pcaOptions = z.strictObject({
  /** How many principal components to find. Default: all that the data's size allows. */
  components: count.optional(),
  /** Subtracts the mean spectrum first. Curve resolution does not, since there zero means no signal. */
  centre: z.boolean().default(false),
  ...centerAlias,
  ...layoutOptions,
  ...executionOptions,
});
export type PcaOptions = z.input<typeof pcaOptions>;

export interface PcaResult extends JudgedResolution {
  /** The singular value of each component, descending. */
  singularValues: number[];
  /** Each component's share of the sum of squares. */
  explained: number[];
  /** The mean spectrum, if it was subtracted. */
  mean?: NdArray;
}

export async function principalFactors(
  matrix: ResidentMatrix,
  components?: number,
): Promise<Factors & { singularValues: number[] }> {
  const { u, s, vt } = await residentSvd(matrix, components);
  const scores = transposed(u);
  s.forEach((value, component) => scale(rowOf(scores, component), value));
  return { concentrations: scores, spectra: vt, singularValues: Array.from(s) };
}

async function centred(
  matrix: ResidentMatrix,
  mean: Float64Array,
  workspace: Workspace,
): Promise<ResidentMatrix> {
  const handle = workspace.adopt(await matrix.minusRow(mean));
  const result = await workspace.check(handle, matrix.rows, matrix.columns, {
    name: 'data',
    describeCell: String,
  });
  if (result.sumOfSquares > ROUNDING ** 2 * matrix.sumOfSquares) return result;
  throw new CurveresError(
    'RANK_DEFICIENT',
    'pca: all rows are the same, so centring leaves nothing. Drop centre.',
  );
}

const pcaMethod = declareMethod(pca, {
  name: 'pca',
  summary: 'Finds the scores and loadings of principal component analysis',
  input: ['runs'],
  options: pcaOptions,
  returns: 'resolution',
  example: `await pca(simulate('mixtures').data, { components: 3 });`,
});

/**
 * It is the best least-squares fit with orthonormal spectra, by SVD. The concentrations are the scores and the
 * spectra the loadings; with `centre`, they fit the centred data.
 */
export async function pca(data: DataInput, options?: PcaOptions): Promise<PcaResult> {
  const settings = pcaMethod.check(options);
  return withData(data, settings, async (raw, layout, workspace) => {
    const mean = settings.centre ? await raw.means('columns') : undefined;
    const matrix = mean ? await centred(raw, mean, workspace) : raw;
    const { singularValues, ...factors } = await principalFactors(matrix, settings.components);
    const rank = singularValues.filter((value) => value > ROUNDING * singularValues[0]).length;
    const warnings =
      rank < (settings.components ?? 0) ? [`The data have rank ${rank}; later components are rounding.`] : [];
    const result = {
      ...toResolution(layout, factors, {
        rss: await matrix.rss(factors),
        sumOfSquares: matrix.sumOfSquares,
        warnings,
      }),
      singularValues,
      explained: singularValues.map((value) => value ** 2 / matrix.sumOfSquares),
      ...(mean && { mean: withAxes({ shape: [mean.length], data: mean }, [layout.channelAxis]) }),
    };
    if (singularValues.length > 1 || mean)
      return { ...result, verdict: toVerdict({ 'pure profiles': [ABSTRACT] }) };
    return judge(result, { verdict: true }, () => ({ data: { matrix }, layout, factors, rotation: 'model' }));
  });
}
