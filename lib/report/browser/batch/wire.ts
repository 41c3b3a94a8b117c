// A peak table as it travels inside the page.
import type { VerdictLevel } from '../../../core/verdict.js';
import type { AmountMark, Analyte, Correction, Sample } from '../../../workflows/quantify/result.js';
import type { Scale } from '../../kit/blocks.js';
import type { ArrayId, Packed } from '../wire.js';

export interface WireRun extends Partial<Sample> {
  name: string;
  /** The total signal, at even steps from `from` to `to` on the run's own times. */
  signal: ArrayId;
  from: number;
  to: number;
  /** Its own time less the reference's, at even steps over `WireBatch.span`. */
  shifts: ArrayId;
}

/** Each array has a value for each run, but for `shapes`. */
export interface WireProfiles {
  from: ArrayId;
  to: ArrayId;
  /** In the total signal. */
  heights: ArrayId;
  lengths: ArrayId;
  /** End to end, each over its height and at even steps. */
  shapes: ArrayId;
}

export interface WireAnalyte extends Omit<Analyte, 'amounts'> {
  /** Each has a value for each run. */
  amounts: Record<'value' | 'low' | 'high' | 'known', ArrayId>;
  /** For each run, a digit: the place of its mark in `WireBatch.marks`, or a space. */
  marks: string;
}

export interface WireCompound {
  name?: string;
  time: number;
  width: number;
  /** Its figures, in words. */
  about: string;
  level?: VerdictLevel;
  reasons: string[];
  spectrum: ArrayId;
  /** Best first. */
  matches: { name: string; score: number; retentionIndex?: number; spectrum?: ArrayId }[];
  areas: ArrayId;
  times: ArrayId;
  profiles: WireProfiles;
  /** Where it was fitted, and with how many components. */
  stretch: { from: number; to: number; components: number };
  analyte?: WireAnalyte;
}

export interface WireBatch {
  arrays: Packed[];
  time: Scale;
  timeUnit?: string;
  /** The first and the last time of the reference. */
  span: [number, number];
  peakWidth: number;
  channels: Scale & { values: ArrayId; measured: boolean; style: 'line' | 'sticks' | 'bars' };
  runs: WireRun[];
  compounds: WireCompound[];
  /** The stretches in which background elutes. */
  background: [number, number][];
  /** With their meanings. */
  marks: [AmountMark, string][];
  confidence?: number;
  internalStandard?: string;
  /** Those that were applied. */
  corrections: Correction[];
}
