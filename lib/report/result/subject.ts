import type { BandResult } from '../../bilinear/ambiguity/bands.js';
import type { WfaResult } from '../../bilinear/evolving/wfa.js';
import type { PmfResult } from '../../bilinear/pmf/pmf.js';
import { rowsOf, transposed, type Axis, type NdArray } from '../../core/array.js';
import type { IterationReport } from '../../core/iteration.js';
import type { Resolution } from '../../core/resolution.js';
import { mean } from '../../core/vectors.js';
import type { OpaResult } from '../../explore/opa.js';
import type { PcaResult } from '../../explore/pca.js';
import type { SimplismaResult } from '../../explore/simplisma.js';
import type { ComponentEvidence } from '../../multiway/diagnostics/choose-components.js';
import type { ResolveResult } from '../../workflows/resolve/resolve.js';
import type { Provenance } from '../../workflows/stored-result.js';
import { scaleOf } from '../axes.js';
import type { Block, Blocks, Cell, Scale, Series } from '../kit/index.js';
import type { Reference, ReferenceMatch } from '../references.js';

/** More components than this, as a full PCA has, are left to the tables. */
export const MOST_COMPONENTS = 30;
/** A reference less alike than this (r below 0.95) gives its name with a question mark, and beyond UNLIKE not at all. */
export const DOUBTFUL = 0.3;
export const UNLIKE = 0.85;

/** A Resolution with whatever its method adds. */
export type Fit = Resolution &
  Partial<
    IterationReport &
      Provenance &
      PcaResult &
      OpaResult &
      SimplismaResult &
      Omit<PmfResult, 'starts' | 'settings'> &
      Pick<BandResult, 'bands' | 'borgen'> &
      Pick<ResolveResult, 'ambiguity' | 'decisions' | 'rankEstimate' | 'kind'> &
      Pick<WfaResult, 'bounds'>
  > & {
    /** A bare number is a lack of fit. */
    starts?: (number | { qTrue?: number; qRobust?: number; lackOfFit?: number })[];
    evidence?: ComponentEvidence[];
    settings?: { robust?: boolean; compression?: boolean };

    factors?: NdArray[];
    core?: NdArray;
  };

/** Some consecutive rows or channels: a run or a detector. */
export interface Part {
  name: string;
  start: number;
  end: number;
  axis: Axis;
}

/** What every section of a report draws on. */
export interface Subject {
  fit: Fit;
  /** Of the components that are drawn. */
  names: string[];
  runs: Part[];
  detectors: Part[];
  /** Of the measured values. */
  unit?: string;
  references: (Reference & ReferenceMatch)[];
}

export function partScale({ axis, start, end }: Part, fallback: string): Scale & { values: number[] } {
  return scaleOf(axis, end - start, fallback);
}

export function inUnit({ unit }: Subject, quantity: string): string {
  return unit ? `${quantity} (${unit})` : quantity;
}

/** Says which run or detector is meant, if there are several. */
export function titled(title: string, parts: readonly Part[], part: Part): string {
  return parts.length > 1 ? [title, part.name].filter(Boolean).join(': ') : title;
}

export function componentCell({ names }: Subject, component: number): Cell {
  return { text: names[component] ?? `component ${component + 1}`, colour: component };
}

/** One series for each drawn component, from positions x components. */
export function componentSeries(
  names: readonly string[],
  profiles: NdArray,
  look: Partial<Series>,
): Series[] {
  return rowsOf(transposed(profiles))
    .slice(0, names.length)
    .map((y, colour) => ({ ...look, label: names[colour], colour, y }));
}

export function rowsBetween({ shape, data }: NdArray, { start, end }: Part): NdArray {
  return { shape: [end - start, shape[1]], data: data.subarray(start * shape[1], end * shape[1]) };
}

/** Whether most of the profiles look like curves: small steps beside their spread. */
export function areCurves(profiles: readonly ArrayLike<number>[]): boolean {
  const isCurve = (profile: ArrayLike<number>) => {
    const all = new Float64Array(profile);
    const values = all.includes(NaN) ? all.filter(Number.isFinite) : all;
    const centre = mean(values);
    let [steps, spread] = [0, 0];
    for (let at = 0; at < values.length; at++) {
      spread += (values[at] - centre) ** 2;
      if (at > 0) steps += (values[at] - values[at - 1]) ** 2;
    }
    return steps <= 0.6 * spread;
  };
  return 2 * profiles.filter(isCurve).length >= profiles.length;
}

/** Side by side, in as many columns as suit their number. */
export function panels(blocks: readonly Block[], most: 2 | 3 = 3): Block | undefined {
  if (blocks.length <= 1) return blocks[0];
  return { type: 'grid', columns: blocks.length === 2 || blocks.length === 4 ? 2 : most, blocks };
}

/** The first few in view and the rest in a fold, with a word on those of `total` that were not drawn. */
export function firstAndRest(blocks: readonly Block[], shown: number, total: number, noun: string): Blocks {
  const first = blocks.length <= shown + 1 ? blocks.length : shown;
  const missing = `Only the first ${blocks.length} of ${total} ${noun} are drawn.`;
  return [
    panels(blocks.slice(0, first)),
    {
      type: 'fold',
      title: `${blocks.length - first} more ${noun}`,
      blocks: [
        panels(blocks.slice(first)),
        total > blocks.length && { type: 'text', tone: 'muted', text: missing },
      ],
    },
  ];
}
