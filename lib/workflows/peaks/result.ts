import type { NdArray } from '../../core/array.js';
import type { Resolution } from '../../core/resolution.js';
import type { Judged, Verdict } from '../../core/verdict.js';
import type { AlkaneLadder, Correction, Quantities } from '../quantify/result.js';
import type { LibraryMatch } from './library/match-library.js';
import type { IntervalModel } from './options.js';
import type { SparseProfiles } from './table/profiles.js';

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
  /** The name that the standards or a correction gave it. A match in a library is only a suggestion, and gives none. */
  name?: string;
  /** Its retention time: the median of its apexes in the runs that hold it. */
  retentionTime: number;
  /** Its linear retention index, if a run of alkanes was given and it elutes among them. */
  retentionIndex?: number;
  /** Its apex in each run, on that run's own times; NaN where it is not seen. */
  retentionTimes: number[];
  /** Its width at half height, in axis units: the median over the runs that hold it. */
  width: number;
  /** Its area in each run; NaN where the run has not measured it. Times the sum of its spectrum, that is its area in the total signal. */
  areas: number[];
  /** Its height in its best run, over the noise. */
  signalToNoise: number;
  /** The lack of fit of the rows in which it elutes, a fraction. */
  lackOfFit: number;
  /** How far the data leave it open: 0 if it is unique, up to 1; NaN if not measured. */
  ambiguity: number;
  /** Short notes on how it was found. */
  flags: CompoundFlag[];
  /** Whether to trust it, and if not, why. Only a result that an earlier version stored has none. */
  verdict?: Verdict;
  /** The intervals in which it was found, counted from 0. */
  intervals: number[];
  /** Its matches in the library, best first, if one was given. */
  matches?: LibraryMatch[];
}

export interface RankTrial {
  /** How many components were fitted. */
  components: number;
  /** The lack of fit, with each channel weighted by its noise. */
  lackOfFit: number;
  /** How many of the components were distinct peaks above the noise. */
  compounds: number;
  /** Whether nothing but noise was left. */
  clean: boolean;
}

export interface PeakInterval {
  /** The time of its first row in the reference run. */
  from: number;
  /** The time of its last row in the reference run. */
  to: number;
  /** For each run, its first row and the one after its last. */
  rows: [number, number][];
  /** Whether it was fitted, held nothing or was left out ('empty'), or could not be fitted. */
  status: 'fitted' | 'empty' | 'failed';
  /** Why this rank and model, or what went wrong. */
  reason: string;
  /** How many components were fitted, baseline ones included. */
  components: number;
  /** The model with which it was fitted. */
  model?: IntervalModel;
  /** Its lack of fit with the data weighted by their noise, a fraction; NaN unless it was fitted. */
  lackOfFit: number;
  /** Each number of components that was tried. */
  trials: RankTrial[];
  /** Its compounds, as places in the result's `compounds`. */
  compounds: number[];
  /** How many components were recognised as baseline, and are in no area. */
  baselineComponents: number;
}

/** A signal that is no compound: a solvent front, what a gradient leaves, or bleed. */
export interface BackgroundSignal {
  /** The time of its apex. */
  retentionTime: number;
  /** Its width at half height, in axis units. */
  width: number;
  /** Its area in each run. */
  areas: number[];
  /** Its spectrum, on the channels of `spectra`. */
  spectrum: number[];
  /** Why it counts as background. */
  reason: string;
}

/** Something that is in neither the compounds nor the background. */
export interface Omission {
  /** The time at which it begins. */
  from: number;
  /** The time at which it ends. */
  to: number;
  /** What it is, and why it was left out. */
  reason: string;
}

/**
 * The fitted data are the runs less their baselines, on their own times. `concentrations` is built from `profiles` when
 * it is first read.
 */
export interface PeaksResult extends Resolution, SparseProfiles {
  /** Sums up the runs, intervals and compounds. Only a result that an earlier version stored has none. */
  verdict?: Verdict;
  /** The peak table, in order of elution. Each compound is the component of the same index. */
  compounds: Compound[];
  /** What was kept out of the compounds as background. A result that an earlier version stored has no such list. */
  background?: BackgroundSignal[];
  /** Whatever else was left out, such as peaks under the least area. */
  omitted?: Omission[];
  /** The stretches into which the runs were cut, and how each was fitted. */
  intervals: PeakInterval[];
  /** The whole runs in brief, with a value for each row of the stacked runs. */
  traces: {
    /** The sum over the channels, after the baseline was taken off. */
    corrected: NdArray;
    /** The sum of the baselines over the channels. */
    baseline: NdArray;
    /** The root of each row's sum of squared residuals. */
    residual: NdArray;
  };
  /** Runs x the reference's times, continued where other runs last longer: the row of each run that belongs there. */
  warps: NdArray;
  /** The choices that were made from the data. As options, they repeat them. */
  settings: {
    /** A typical peak's width at half height, in axis units. */
    peakWidth: number;
    /** The run whose times the others were matched to, counted from 0. */
    reference: number;
    /** The length beyond which a stretch was cut, in axis units. */
    maxIntervalWidth: number;
  };
  /** What was done, in plain words. */
  decisions: string[];
  /** The corrections that were applied, in their order. One that could not be is a reason in the verdict. */
  corrections?: Correction[];
  /** The samples, the calibrations, the amounts and the groups, if a sample sheet was given. */
  quantities?: Quantities;
  /** The alkanes from which the retention indices come. */
  ladder?: AlkaneLadder;
}

/** Such a result as `peaks` returns it. */
export interface JudgedPeaksResult extends PeaksResult {
  /** Sums up the runs, intervals and compounds. */
  verdict: Verdict;
  /** The peak table, in order of elution. Each compound is the component of the same index. */
  compounds: (Compound & Judged)[];
}
