// Components that are no compounds: lost in the noise, or twins.
import { repeatYielding } from '../core/time-slices.js';
import { dot, range } from '../core/vectors.js';
import { doubtful, type Reason } from '../core/verdict.js';
import { dualOf, nameComponents, type Evidence } from './evidence.js';
import { LIMITS } from './limits.js';
import { biasOf, type ResidualFactor } from './residuals.js';

/** For each component, the relative errors that noise and the structure in the residuals can cause. */
export function errorsOf(evidence: Evidence, patterns: ResidualFactor[], signal?: AbortSignal) {
  const { concentrations, spectra, residual, weightedSizes, contrasts } = evidence;
  // Each line's own residuals stand for its noise, which therefore need not be even.
  const scatterOf = (dual: Float64Array, squares: Float64Array) =>
    Math.sqrt(
      dot(
        dual.map((weight) => weight * weight),
        squares,
      ),
    );
  return repeatYielding(weightedSizes.length, { signal }, (at) => {
    const [reading, size] = [dualOf(concentrations, at).map(Math.abs), weightedSizes[at]];
    return {
      scatter: scatterOf(reading, residual.squaresOfRows) / size / contrasts[at],
      profileScatter: scatterOf(dualOf(spectra, at), residual.squaresOfColumns) / size,
      bias: biasOf(patterns, reading) / size / contrasts[at],
    };
  });
}

export function weaknessReasons({ live, collapsed }: Evidence, isNoisy: (at: number) => boolean): Reason[] {
  const noisy = live.filter((_, at) => isNoisy(at));
  return [
    ...(collapsed.length > 0
      ? [
          doubtful(
            'collapsed',
            `Nothing is left of ${nameComponents(collapsed)}. The data hold fewer compounds, or are negative.`,
            'Ask for fewer components, or allow negative values.',
          ),
        ]
      : []),
    ...(noisy.length > 0
      ? [
          doubtful(
            'weak',
            `Noise distorts ${nameComponents(noisy)}: too weak, too like the others, or no compound at all.`,
            'Try fewer components. If the compound is real, measure more of it, or add runs.',
          ),
        ]
      : []),
  ];
}

export function twinReasons({ live, spectra, concentrations }: Evidence): Reason[] {
  return range(live.length).flatMap((second) => {
    const alike = (side: typeof spectra) =>
      range(second).find((first) => Math.abs(side.cosines[first][second]) > LIMITS.twins);
    const [bySpectra, byAmounts] = [alike(spectra), alike(concentrations)];
    const first = bySpectra ?? byAmounts;
    if (first === undefined) return [];
    const what =
      bySpectra === undefined
        ? 'rise and fall together, so nothing tells their spectra apart'
        : 'have almost the same spectrum: one compound split in two, or isomers';
    return doubtful(
      'twins',
      `Components ${live[first] + 1} and ${live[second] + 1} ${what}.`,
      'Try one component fewer, or add runs in which the two differ.',
    );
  });
}
