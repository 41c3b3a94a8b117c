import type { NdArray } from '../../core/array.js';
import type { Resolution } from '../../core/resolution.js';
import type { LibraryMatch } from './library/match-library.js';
import type { IntervalModel } from './options.js';

export const COMPOUND_FLAGS = {
  overlapped: 'another compound elutes under it',
  ambiguous: 'other spectra or profiles fit as well',
  weak: 'less than ten times the noise in its best run',
  'poor-fit': 'the model leaves much more than noise around it',
  distorted: 'its spectrum changes across the peak or with the amount, as in saturation',
  merged: 'joined from both sides of a boundary',
  'cut-off': 'part of it lies outside its interval',
  unsettled: 'the fit was still changing when it stopped',
} as const;
export type CompoundFlag = keyof typeof COMPOUND_FLAGS;

/** A row of the peak table. Its spectrum, profiles and areas are the result's component of the same index. */
export interface Compound {
  /** The median of its apexes in the runs that hold it. */
  retentionTime: number;
  /** In each run, on that run's own times; NaN where it is not seen. */
  retentionTimes: number[];
  /** At half height. */
  width: number;
  areas: number[];
  signalToNoise: number;
  /** Of the rows in which it elutes. */
  lackOfFit: number;
  /** 0 if unique, towards 1 if the data leave it open; NaN if not measured. */
  ambiguity: number;
  flags: CompoundFlag[];
  /** Where it was found, from 0. */
  intervals: number[];
  /** With a library: the best matches first. */
  matches?: LibraryMatch[];
}

export interface RankTrial {
  components: number;
  lackOfFit: number;
  /** How many of them were distinct peaks above the noise. */
  compounds: number;
  /** Whether nothing but noise was left. */
  clean: boolean;
}

export interface PeakInterval {
  /** On the reference run's times; both ends belong to it. */
  from: number;
  to: number;
  /** For each run, its first row and the one after its last. */
  rows: [number, number][];
  status: 'fitted' | 'empty' | 'failed';
  /** Why this rank and model, or what went wrong. */
  reason: string;
  components: number;
  model?: IntervalModel;
  /** NaN unless it was fitted. */
  lackOfFit: number;
  trials: RankTrial[];
  /** Its rows of the table. */
  compounds: number[];
  /** Components that were recognised as baseline, and are in no area. */
  baselineComponents: number;
}

/** The fitted data are the runs less their baselines, on their own times. */
export interface PeaksResult extends Resolution {
  compounds: Compound[];
  intervals: PeakInterval[];
  /** One value for each row of the stacked runs: sums over the channels, and the length of the residual. */
  traces: { corrected: NdArray; baseline: NdArray; residual: NdArray };
  /** Runs x the reference's rows: the row of each run that belongs there. */
  warps: NdArray;
  /** As options, these repeat the choices. */
  settings: { peakWidth: number; reference: number; maxIntervalWidth: number };
  /** What was done, in plain words. */
  decisions: string[];
}
