import { rowOf } from '../../core/array.js';
import { dot, range } from '../../core/vectors.js';
import { durbinWatson } from './criteria.js';
import { countAboveNoise, isMinor, thresholdOf, type Spectrum } from './spectrum.js';

// Where the rows follow time or space, a compound's scores are smooth. A spike, a noisy channel or a patch of strong
// noise also makes a factor above the edge, but a rough one.

const [VERY_SMOOTH, SMOOTH, ROUGH] = [0.15, 1.2, 1.5];
const LEAP = 0.7;
const FEWEST_ROWS = 20;
const FEW_CHANNELS = 4;

function isConcentrated(loading: Float64Array): boolean {
  const squares = loading.map((value) => value * value);
  return loading.length > 3 * FEW_CHANNELS && dot(squares, squares) > 1 / FEW_CHANNELS;
}

/** Which factors, from 0, stand above the noise by the margin and are not artefacts. Smooth ones need no margin. */
export function signalFactors(spectrum: Spectrum, most: number, margin: number): number[] {
  let above = countAboveNoise(spectrum, most, margin);
  if (spectrum.rows < FEWEST_ROWS) return range(above);
  const roughness = (factor: number) => durbinWatson(rowOf(spectrum.concentrations, factor));
  const kept: number[] = [];
  let ordered = true;
  for (let factor = 0; factor < above; factor++) {
    const loading = rowOf(spectrum.spectra, factor);
    if (ordered && roughness(factor) > ROUGH) {
      const suspect = kept.length > 1 || isMinor(spectrum, factor + 1);
      // The factors of very narrow peaks grow rough step by step, not at a leap.
      const leaps =
        kept.length > 0 &&
        (roughness(0) < VERY_SMOOTH || roughness(factor) - roughness(kept[kept.length - 1]) > LEAP);
      if (leaps && (isConcentrated(loading) || (suspect && durbinWatson(loading) > SMOOTH))) continue;
      ordered = false;
    }
    kept.push(factor);
  }
  const passes = () =>
    spectrum.squares[above] > thresholdOf(spectrum, above + 1) && roughness(above) < SMOOTH;
  while (ordered && above < most && passes()) kept.push(above++);
  return kept;
}
