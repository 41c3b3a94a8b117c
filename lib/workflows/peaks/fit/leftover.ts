import { dot, sum } from '../../../core/vectors.js';
import { residualsOf, type Residuals } from '../../../engine/chromatograms.js';
import { DISTORTION } from './components.js';
import type { IntervalData, Model } from './interval-data.js';

/** A margin on the edge of the noise, which holds only for large matrices. */
const EDGE_MARGIN = 1.2;
/** In deviations. Noise alone passes this once in 30,000 times. */
export const SIGNIFICANT = 4;
/** Residuals below this share of the data are left alone, whatever their shape. */
const NEGLIGIBLE = 5e-4;

/** What a model leaves. Sums of products of neighbouring rows measure it, since white noise of any size drops out. */
export interface Leftover extends Residuals {
  /** The sum of products of all of it, and of its strongest part, whose rows are `profile`. */
  structure: number;
  strongest: number;
  /** The most that noise gives a part. */
  edge: number;
  /** Its strongest part is within that. */
  clean: boolean;
  /** The deviation of its noise, which is 1 or less where the noise model holds. */
  deviation: number;
  /** What a peak's height is measured against: that noise, or the ripple of the strongest part. */
  ripple: number;
}

/** Without a model, it is the data themselves; else `whole` is that. */
export async function leftoverOf(
  window: IntervalData,
  span: number,
  fitted?: { model: Model; whole: Leftover },
): Promise<Leftover> {
  const { rows, channels } = window;
  const found = await residualsOf(window.scaled, window.borders, fitted?.model);
  const { squares, products, profile } = found;
  const filtered = 1 - 1 / span;
  let roughness = 0;
  for (let row = 0, before = 0; row < rows; row++) {
    products[row] -= filtered * Math.min(squares[row], channels);
    const rough = Math.max(squares[row] - products[row], 0) / channels;
    roughness += rough * before;
    before = rough;
  }
  const variance = Math.sqrt(roughness / rows);
  const along = dot(profile, profile);
  const product = sum(window.split(profile).map((part) => dot(part.subarray(1), part)));
  const strongest = product - filtered * Math.min(along, rows);
  const edge = Math.max(
    // Marchenko and Pastur's edge, less the part that is each row's own square.
    EDGE_MARGIN * Math.max(variance, 1) * (span * channels + 2 * Math.sqrt(span * rows * channels)),
    // Noise that many channels share is louder along its own spectrum.
    SIGNIFICANT * (along - strongest) * Math.sqrt(span / rows),
    // A component takes up only the half of the background's errors that lies above it.
    2 * window.stray ** 2 * sum(window.scaled.rowScales.map((scale) => scale ** -2)),
    NEGLIGIBLE ** 2 * (fitted?.whole.structure ?? 0),
  );
  const clean = strongest <= edge;
  const deviation = Math.sqrt(variance);
  return {
    ...found,
    structure: sum(products),
    strongest: Math.max(strongest, edge),
    edge,
    clean,
    deviation,
    ripple: Math.max(deviation, clean ? 0 : Math.sqrt(strongest / rows), window.stray, 1),
  };
}

/** A step's gain as a share of the structure before it, and as a multiple of the strongest part after it. */
const SHARE = { promising: 0.1, clear: 0.3, decisive: 0.8 };
const MULTIPLE = { clear: 3, decisive: 10 };

/** What one more component achieved. `whole` is what no model leaves: the data. */
export function gainOfComponent(before: Leftover, after: Leftover, whole: Leftover) {
  const gain = before.structure - after.structure;
  const real = gain > after.edge;
  const gains = before.products.map((product, row) => Math.max(product - after.products[row], 0));
  return {
    real,
    promising: real && gain > SHARE.promising * before.structure,
    clear: real && (gain > SHARE.clear * before.structure || gain > MULTIPLE.clear * after.strongest),
    decisive:
      real &&
      ((after.clean && gain > MULTIPLE.clear * after.edge) ||
        gain > SHARE.decisive * before.structure ||
        gain > MULTIPLE.decisive * after.strongest),
    /** Small beside the signal in the rows where it gains. */
    slight: dot(gains, gains) < DISTORTION ** 2 * dot(gains, whole.products.map(Math.abs)),
  };
}
