import { rowOf } from '../../core/array.js';
import { range } from '../../core/vectors.js';
import type { Lines, ResidentMatrix } from '../../engine/resident.js';
import { durbinWatson } from './criteria.js';
import { countHidden } from './local-evidence.js';
import { countProminent, dropAfter, isMinor, spectrumOf, type Spectrum } from './spectrum.js';
import { whiten, type Whitened } from './whiten.js';

export const DEFAULT_MOST = 40;
/** A Durbin-Watson figure below this is a smooth curve's. */
const SMOOTH = 0.3;

/** What the recommendation rests on. */
export type RankBasis = 'noise' | 'local' | 'gap' | 'size';

export interface Assessment extends Whitened {
  rank: number;
  basis: RankBasis;
  /** Of the data as they are. */
  raw: Spectrum;
  /** The highest rank that was tried. */
  most: number;
  prominent: number;
  /** Components that only parts of the data show; undefined if the noise allows no such search. */
  hidden?: number;
}

/** Nearly every factor is detected, which leaves no noise to compare them with. */
function hasNoFloor({ rows, columns }: Spectrum, detected: number): boolean {
  return detected >= 20 && detected > 0.9 * Math.min(rows, columns);
}

/** Measured data are never quite bilinear, nor their noise white: many small factors then fade into the noise. */
function trailsOff(raw: Spectrum, { spectrum, detected, signals }: Whitened, prominent: number): boolean {
  if (signals <= prominent) return false;
  const endsSharply = dropAfter(spectrum, detected) > 1.5 && dropAfter(raw, prominent) < 100;
  if (endsSharply && !hasNoFloor(raw, detected)) return false;
  const minor = range(signals - prominent).filter((index) => isMinor(raw, prominent + index + 1));
  return minor.length >= 3 || signals - prominent >= 8;
}

/** With as many compounds as lines, even the last factor is large and smooth. */
function fillsEveryLine(raw: Spectrum): boolean {
  const size = Math.min(raw.rows, raw.columns);
  if (size === 1) return true;
  if (size > raw.squares.length || isMinor(raw, size)) return false;
  const last = rowOf(raw.rows < raw.columns ? raw.spectra : raw.concentrations, size - 1);
  return last.length >= 3 * size && durbinWatson(last) < SMOOTH;
}

/** The number of components in complete data. Without `runs`, their parts are not searched. */
export async function countComponents(
  matrix: ResidentMatrix,
  limit: number,
  runs?: number[],
): Promise<Assessment> {
  const live = async (lines: Lines) => (await matrix.squares(lines)).filter((square) => square > 0).length;
  const size = { rows: await live('rows'), columns: await live('columns') };
  const lines = Math.min(size.rows, size.columns);
  const most = Math.min(limit, lines - 1);
  const raw = await spectrumOf(matrix, most + 1, size);
  const whitened = await whiten(matrix, raw, most);
  const { detected, signals } = whitened;
  const prominent = countProminent(raw, hasNoFloor(raw, detected) ? Math.floor(detected / 2) : detected);
  const found = { ...whitened, raw, most, prominent };
  if (lines <= limit && fillsEveryLine(raw)) return { ...found, rank: lines, basis: 'size' };
  if (trailsOff(raw, whitened, prominent)) return { ...found, rank: prominent, basis: 'gap' };
  if (whitened.factors || signals < detected || !runs) return { ...found, rank: signals, basis: 'noise' };
  const hidden = Math.min(await countHidden(matrix, raw, runs, detected), most - detected);
  return { ...found, hidden, rank: detected + hidden, basis: hidden > 0 ? 'local' : 'noise' };
}
