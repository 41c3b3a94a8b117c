import { brief } from '../../../core/describe.js';
import { maxOf, minOf, norm, sum } from '../../../core/vectors.js';
import { noiseOf } from '../../../preprocess/noise.js';
import { valueAt } from '../../../preprocess/traces.js';
import { spectralSimilarity } from '../fit/components.js';
import type { Piece } from '../fit/fit-interval.js';
import { backgroundAt } from '../fit/interval-data.js';
import type { Batch } from '../prepare/prepare-batch.js';

/** In widths of the peaks around it. */
const BROAD = 4;
/** A dip counts within so many widths, from this share of the piece's height and so many deviations on. */
const DIP = { widths: 2, share: 0.25, noise: 6 };
/** Bleed has the spectrum of the background, and stands no higher than a few times that. */
const BLEED = { spectrum: 0.9, height: 3, channels: 8 };

/** Tells why a piece of a given width, as a time, is no compound; undefined if it is one. */
export function backgroundJudge(batch: Batch): (piece: Piece, width: number) => string | undefined {
  const { outlines, warps, widths, step, detector, reference } = batch;
  const noise = Math.max(noiseOf(outlines[reference].signals) || 0, norm(detector.floor));
  const deepestDip = (place: number, reach: number) =>
    -minOf(
      outlines.map(({ signals }, run) => {
        const [from, to] = [-reach, reach + 1].map((away) =>
          Math.max(Math.round(valueAt(warps[run], place + away)), 0),
        );
        return minOf(signals.subarray(from, to)) ?? 0;
      }),
    );
  return ({ place, profiles, spectrum }, width) => {
    const usual = valueAt(widths, place);
    if (width > BROAD * usual * step) {
      return `It is ${brief(width / (usual * step), 2)} times as wide as the peaks around it, as what a gradient or the baseline leaves is.`;
    }
    const height = maxOf(profiles.map(({ values }) => maxOf(values) ?? 0));
    if (!detector.sticks) {
      const dip = deepestDip(place, DIP.widths * Math.max(usual, width / step || 0));
      return dip > Math.max(DIP.share * height * sum(spectrum), DIP.noise * noise)
        ? 'The signal swings below the baseline beside it, as at a solvent front or where a blank does not match.'
        : undefined;
    }
    const level = backgroundAt(batch, place);
    const isBleed =
      spectrum.length >= BLEED.channels &&
      height < BLEED.height * norm(level) &&
      spectralSimilarity(spectrum, level) > BLEED.spectrum;
    return isBleed
      ? 'It has the spectrum of the background under it, as column bleed or a solvent has.'
      : undefined;
  };
}
