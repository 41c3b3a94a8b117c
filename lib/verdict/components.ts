// Components that are no compounds: lost in the noise, twins, single cells or single samples.
import { repeatYielding } from '../core/time-slices.js';
import { dot, range } from '../core/vectors.js';
import { doubtful, type Reason } from '../core/verdict.js';
import { dualOf, nameComponents, spreadOf, type Evidence } from './evidence.js';
import { LIMITS } from './limits.js';
import { biasOf, describeSpike, isSpike, SPIKE_REMEDY, type Leftover } from './residuals.js';

/** With fewer rows for each component, one of them may well be a compound's only sample. */
const ROWS_FOR_EACH = 5;
const ONE_SAMPLE = 1.2;

/** For each component, the relative errors that noise and the structure in the residuals can cause. */
export function errorsOf(evidence: Evidence, leftovers: Leftover[], signal?: AbortSignal) {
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
      bias: biasOf(leftovers, reading) / size / contrasts[at],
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

/** A model of three or more modes can hold equal spectra apart only if its other modes differ, which it checks itself. */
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
      `The ${nameComponents([live[first], live[second]])} ${what}.`,
      'Try one component fewer, or add runs in which the two differ.',
    );
  });
}

export function singleReasons(evidence: Evidence): Reason[] {
  const { live, concentrations, spectra, layout } = evidence;
  if (layout.rows < ROWS_FOR_EACH * live.length) return [];
  return live.flatMap((component, at) => {
    const [rows, channels, name] = [
      concentrations.profiles[at],
      spectra.profiles[at],
      nameComponents([component]),
    ];
    if (isSpike(rows, channels)) {
      const place = describeSpike(evidence, rows, channels);
      return doubtful('spike', `The ${name} is a spike, such as a cosmic ray, at ${place}.`, SPIKE_REMEDY);
    }
    if (spreadOf(rows) > ONE_SAMPLE) return [];
    return doubtful(
      'single-sample',
      `The ${name} occurs in a single row: an outlier, or a compound that only this sample has.`,
      'Look at that row; leave it out if it is spoilt.',
    );
  });
}
