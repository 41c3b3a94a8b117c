import { rowsOf, transposed } from '../../core/array.js';
import type { Block, Layout } from '../../core/layout.js';
import type { Factors } from '../../core/resolution.js';
import { dot, scale, sum } from '../../core/vectors.js';
import { qr } from '../../engine/decompositions.js';
import type { Workspace } from '../../engine/workspace.js';
import { observe, type WeightedData } from '../../explore/observed.js';
import { equalWeights, type WeightSource } from '../../preprocess/uncertainty.js';
import { fitSubspace } from '../subspace.js';

const ROUNDS = 4;
/** No channel is trusted beyond this share of its own size, or noise-free data would get infinite weights. */
const LEAST_NOISE = 1e-6;

/** How much of each channel's own noise the fit absorbs. */
async function leverages(
  { spectra }: Factors,
  deviations: Float64Array,
  data: WeightedData,
): Promise<number[]> {
  const scaled = transposed(spectra);
  rowsOf(scaled).forEach((row, channel) => scale(row, 1 / deviations[channel]));
  return rowsOf((await qr(scaled, data.matrix.execution)).q).map((row) => dot(row, row));
}

/**
 * One uncertainty per channel, from the residuals of an unconstrained fit, corrected for what the fit absorbs and
 * refitted with the weights that follow. `data` must come with equal weights, and leaves with those.
 */
async function estimateUncertainty(data: WeightedData, components: number): Promise<Float64Array> {
  const { weights, coverage, matrix } = data;
  let deviations = new Float64Array(matrix.columns).fill(1);
  let factors: Factors | undefined;
  for (let round = 0; round < ROUNDS; round++) {
    factors = await fitSubspace(data, components, { from: factors });
    const { squaresOfColumns, dataSquaresOfColumns } = await weights.residuals(factors);
    const absorbed = await leverages(factors, deviations, data);
    const overall = sum(dataSquaresOfColumns) / sum(coverage.observedInColumns);
    const next = deviations.map((_, channel) => {
      const count = coverage.observedInColumns[channel];
      const freedom = Math.max(count - components, 1) * Math.max(1 - absorbed[channel], 1e-6);
      const meanSquare = dataSquaresOfColumns[channel] / count || overall;
      return Math.sqrt(
        Math.min(Math.max(squaresOfColumns[channel] / freedom, LEAST_NOISE ** 2 * meanSquare), meanSquare),
      );
    });
    await weights.scaleColumns(next.map((deviation, channel) => (deviations[channel] / deviation) ** 2));
    deviations = next;
  }
  return deviations;
}

/** The data with the given uncertainties, or with estimated ones. */
export async function observeWithUncertainty(
  workspace: Workspace,
  laidOut: { layout: Layout; blocks: Block[] },
  source: WeightSource | undefined,
  components: number,
): Promise<{ data: WeightedData; estimated?: Float64Array }> {
  // With a source there are always weights.
  const data = (await observe(
    workspace,
    laidOut,
    source ?? equalWeights(laidOut.layout.channels),
  )) as WeightedData;
  if (source) return { data };
  const estimated = await estimateUncertainty(data, components);
  const coverage = { ...data.coverage, signalToNoise: await data.weights.signalToNoise() };
  return { data: { ...data, coverage }, estimated };
}
