import { argMax, bordersOf, range } from '../../../core/vectors.js';
import type { Colour } from '../../kit/blocks.js';
import { evenly, extentOf, formatTime } from '../numbers.js';
import { arraysOf } from '../unpack.js';
import type { Arrays } from '../wire.js';
import { Draft } from './draft.js';
import type { WireBatch, WireCompound, WireRun } from './wire.js';

export interface Curve {
  x: Float64Array;
  y: Float64Array;
}

/** What the reader has changed. */
type Change = 'compound' | 'run' | 'draft';

/** The table, what is chosen in it, and the corrections that are being made. */
export class Batch {
  readonly arrays: Arrays;
  readonly runs: WireRun[];
  readonly compounds: WireCompound[];
  readonly draft: Draft;
  /** Each compound's greatest height in the total signal. */
  readonly heights: number[];
  /** Each compound's greatest area. */
  readonly areas: number[];
  /** The named compounds in order of elution, then the others from the largest down. */
  readonly byImportance: number[];
  /** The groups of the sheet or else its roles, whose places are their colours. */
  readonly classes: string[];
  compound: number;
  run: number | undefined;
  private readonly listeners: { changes: Change[]; listen: () => void }[] = [];

  constructor(readonly wire: WireBatch) {
    this.arrays = arraysOf(wire.arrays);
    [this.runs, this.compounds] = [wire.runs, wire.compounds];
    this.draft = new Draft(wire.corrections, () => this.changed('draft'));
    this.heights = wire.compounds.map(({ profiles }) => extentOf(this.arrays(profiles.heights))[1]);
    this.areas = wire.compounds.map(({ areas }) => extentOf(this.arrays(areas))[1]);
    const named = (at: number) => Number(wire.compounds[at].name !== undefined);
    this.byImportance = range(wire.compounds.length).sort(
      (a, b) => named(b) - named(a) || (named(a) ? a - b : this.areas[b] - this.areas[a]),
    );
    this.classes = [
      ...new Set(wire.runs.flatMap(({ role, group }) => (role === 'sample' ? (group ?? role) : []))),
    ];
    this.compound = this.byImportance[0];
    this.run = wire.runs.length === 1 ? 0 : undefined;
  }

  /** Calls `listen` now, and after each of these changes. */
  follow(changes: Change[], listen: () => void): void {
    this.listeners.push({ changes, listen });
    listen();
  }

  private changed(...made: Change[]): void {
    for (const { changes, listen } of this.listeners)
      if (made.some((change) => changes.includes(change))) listen();
  }

  choose(choice: { compound?: number; run?: number | undefined }): void {
    Object.assign(this, choice);
    this.changed(...(Object.keys(choice) as Change[]));
  }

  /** Its name, with the corrections that are not applied yet. */
  givenName(compound: number): string | undefined {
    return this.draft.nameOf(compound) ?? this.compounds[compound].name;
  }

  nameOf(compound: number): string {
    return this.givenName(compound) ?? `component ${compound + 1}`;
  }

  /** For a crowded plot. A library's match is only a suggestion. */
  shortName(compound: number): string {
    const match = this.compounds[compound].matches.at(0);
    return this.givenName(compound) ?? `${compound + 1}${match ? ` ${match.name}?` : ''}`;
  }

  /** What a filter searches. */
  wordsOf(compound: number): string {
    const { time, level, matches } = this.compounds[compound];
    return [this.nameOf(compound), this.time(time), level, matches.at(0)?.name].join(' ');
  }

  time(value: number): string {
    return formatTime(value, this.wire.peakWidth);
  }

  timeWithUnit(value: number): string {
    return `${this.time(value)} ${this.wire.timeUnit ?? ''}`.trim();
  }

  classOf(run: number): { label: string; colour: Colour } {
    const { role, group } = this.runs[run];
    if (role && role !== 'sample') return { label: role, colour: 'grey' };
    return { label: group ?? role ?? 'run', colour: Math.max(this.classes.indexOf(group ?? 'sample'), 0) };
  }

  /** The chosen run, or else the one with the most of a compound. A sample comes before a standard, which lacks neighbours. */
  runFor(compound: number): number {
    const { profiles, times } = this.compounds[compound];
    const heights = this.arrays(profiles.heights);
    const seen = (run: number) => this.runs[run].role === 'sample' && !Number.isNaN(this.arrays(times)[run]);
    const inSamples = heights.map((height, run) => (seen(run) ? height : 0));
    return this.run ?? argMax(inSamples.some(Boolean) ? inSamples : heights);
  }

  signal(run: number): Curve {
    const { from, to, signal } = this.runs[run];
    const y = this.arrays(signal);
    return { x: evenly(from, to, y.length), y };
  }

  /** A run's own time for a time of the reference. */
  ownTime(run: number, time: number): number {
    const [shifts, [from, to]] = [this.arrays(this.runs[run].shifts), this.wire.span];
    const place = Math.min(Math.max((time - from) / (to - from) || 0, 0), 1) * (shifts.length - 1);
    const [below, above] = [shifts[Math.floor(place)], shifts[Math.ceil(place)]];
    return time + (below + (above - below) * (place % 1) || 0);
  }

  /** The inverse of `ownTime`, as shifts change slowly. */
  referenceTime(run: number, own: number): number {
    let time = own;
    for (let step = 0; step < 3; step++) time += own - this.ownTime(run, time);
    return time;
  }

  /** A compound's part of the total signal. */
  profile(compound: number, run: number): Curve {
    const { from, to, heights, lengths, shapes } = this.compounds[compound].profiles;
    const [start, end] = bordersOf(Array.from(this.arrays(lengths), Math.round)).slice(run, run + 2);
    const height = this.arrays(heights)[run];
    return {
      x: evenly(this.arrays(from)[run], this.arrays(to)[run], end - start),
      y: this.arrays(shapes)
        .slice(start, end)
        .map((share) => share * height),
    };
  }
}
