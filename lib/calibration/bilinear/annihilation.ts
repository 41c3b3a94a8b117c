import { rowOf, rowsOf } from '../../core/array.js';
import { repeatYielding } from '../../core/time-slices.js';
import { addScaled, argMax, norm, sum } from '../../core/vectors.js';
import type { Execution } from '../../engine/call.js';
import { gram } from '../../multiway/direct.js';
import { combine, diagonalOf } from '../row-products.js';
import { bilinearise, type BackgroundModel, type Survey } from './background.js';
import { coreOf, countAbove, decompose, folded } from './matrices.js';

/** The amounts that make each analyte about as large as the sample. */
function spikesFor({ signals }: BackgroundModel, sample: Float64Array): number[] {
  return rowsOf(signals).map((signal) => (norm(sample) || norm(signal)) / norm(signal));
}

const rankOf = ({ signals }: BackgroundModel, { interferents }: Survey) => signals.shape[0] + interferents;

/** Every analyte is first added in a known amount, so that one that is absent leaves no gap in the rank. */
async function spike(model: BackgroundModel, sample: Float64Array, found: Survey, execution: Execution) {
  const spikes = spikesFor(model, sample);
  const spiked = folded(addScaled(combine(spikes, model.signals), sample, 1), model.shape);
  const space = await decompose(spiked, Math.min(rankOf(model, found), ...model.shape), execution);
  return { spikes, spiked, space, rank: countAbove(space.values, 1e-10 * space.values[0]) };
}

/** Lorber's form: for a standard of rank one, the eigenproblem has one root, which is a trace. */
export async function annihilateDirectly(
  model: BackgroundModel,
  sample: Float64Array,
  found: Survey,
  execution: Execution,
) {
  const { spikes, space, rank } = await spike(model, sample, found, execution);
  const amounts = rowsOf(model.signals).map((signal, analyte) => {
    const core = coreOf(folded(signal, model.shape), space);
    return (
      1 / sum(diagonalOf(core).map((value, at) => (at < rank ? value / space.values[at] : 0))) -
      spikes[analyte]
    );
  });
  return { amounts };
}

/** The generalised eigenproblem of each analyte's matrix and the spiked sample. The analyte is the root that is not zero. */
export async function annihilateByGram(
  model: BackgroundModel,
  sample: Float64Array,
  found: Survey,
  execution: Execution,
) {
  const { spikes, spiked, rank } = await spike(model, sample, found, execution);
  const options = { components: rank, threads: execution.threads, signal: execution.signal };
  const amounts = await repeatYielding(spikes.length, execution, async (analyte) => {
    const standard = folded(
      rowOf(model.signals, analyte).map((value) => value * spikes[analyte]),
      model.shape,
    );
    const { ratios } = await gram([standard, spiked], { ...options, verdict: false });
    return spikes[analyte] / ratios[argMax(ratios.map(Math.abs))] - spikes[analyte];
  });
  return { amounts };
}

/** Ho's form: one analyte at a time is taken away until the smallest eigenvalues are least. The others count as background. */
export async function annihilateIteratively(
  model: BackgroundModel,
  sample: Float64Array,
  found: Survey,
  execution: Execution,
) {
  const spikes = spikesFor(model, sample);
  const signals = rowsOf(model.signals);
  const { amounts: starts } = await annihilateDirectly(model, sample, found, execution);
  const fits = await repeatYielding(signals.length, execution, (analyte) => {
    const others = combine(
      spikes.map((spike, other) => (other === analyte ? 0 : spike)),
      model.signals,
    );
    const alone = { ...model, signals: folded(signals[analyte], [1, sample.length]) };
    return bilinearise(
      alone,
      addScaled(others, sample, 1),
      rankOf(model, found) - 1,
      [starts[analyte]],
      execution,
    );
  });
  return {
    amounts: fits.map(({ amounts }) => amounts[0]),
    search: {
      iterations: sum(fits.map(({ search }) => search.iterations)),
      converged: fits.every(({ search }) => search.converged),
    },
  };
}
