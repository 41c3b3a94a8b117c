import { pickRows, transposed, withAxes, zeros, type NdArray } from './array.js';
import { componentAxis, isTimeAxis, joinAxes, pickAxis, pointWidths } from './axes.js';
import { fold, restoreRows } from './image.js';
import type { Layout } from './layout.js';
import { bordersOf, range, sum } from './vectors.js';
import type { Judged, Verdict } from './verdict.js';

/** The result of every curve-resolution method: concentrations times spectra is the fitted data. */
export interface Resolution {
  /**
   * Components x channels: the spectrum of each compound. Detectors lie side by side; `splitDetectors` parts them.
   */
  spectra: NdArray;
  /**
   * Rows x components: the amount of each compound in each row. Runs are stacked (`splitRuns` parts them), pixels
   * go line by line, and masked rows are NaN.
   */
  concentrations: NdArray;
  /** Runs x components: the concentrations integrated over a time axis, or else summed over the rows. */
  areas: NdArray;
  /** Components x height x width: the concentrations as pictures. Only for an image. */
  maps?: NdArray;
  /** The number of rows in each run. */
  runs: number[];
  /** The number of channels of each detector. */
  detectors: number[];
  /** The residual sum of squares over the observed cells, unweighted. */
  rss: number;
  /** The size of the residuals as a fraction of the data: sqrt(rss / sum of squared data). */
  lackOfFit: number;
  /** The fraction of the data that the fit explains: 1 - rss / sum of squared data. */
  explainedVariance: number;
  /** What deserves a second look, in plain words. Components are counted from 1 here, as in the tables. */
  warnings: string[];
  /** Whether to trust the answer, and if not, why. Every fit has one; a result stored by an early release has none. */
  verdict?: Verdict;
}

/** A resolution as a method returns it. */
export type JudgedResolution = Resolution & Judged;

/** Both sides of a bilinear model with one profile to a row, as the solvers hold them. */
export interface Factors {
  /** Components x fitted rows. */
  concentrations: NdArray;
  /** Components x channels. */
  spectra: NdArray;
}

export type Side = keyof Factors;
export const SIDES = ['concentrations', 'spectra'] as const;

export function otherSide(side: Side): Side {
  return side === 'spectra' ? 'concentrations' : 'spectra';
}

export function reorderComponents(factors: Factors, order: readonly number[]): Factors {
  return {
    concentrations: pickRows(factors.concentrations, order),
    spectra: pickRows(factors.spectra, order),
  };
}

function areasOf(layout: Layout, concentrations: NdArray): NdArray {
  const components = concentrations.shape[1];
  const areas = zeros(layout.runs.length, components);
  const borders = bordersOf(layout.runs);
  layout.runs.forEach((rows, run) => {
    const axis = layout.rowAxes[run];
    const widths = isTimeAxis(axis) && layout.kind !== 'mixtures' ? pointWidths(axis.values) : undefined;
    for (let row = 0; row < rows; row++) {
      const width = widths ? widths[row] : 1;
      for (let component = 0; component < components; component++) {
        const value = concentrations.data[(borders[run] + row) * components + component];
        if (!Number.isNaN(value)) areas.data[run * components + component] += value * width;
      }
    }
  });
  return areas;
}

export function fitFigures(rss: number, sumOfSquares: number) {
  return { rss, lackOfFit: Math.sqrt(rss / sumOfSquares), explainedVariance: 1 - rss / sumOfSquares };
}

/** Gives fitted factors the shapes and axes of the caller's data. */
export function toResolution(
  layout: Layout,
  factors: Factors,
  fit: { rss: number; sumOfSquares: number; warnings?: string[] },
): Resolution {
  const components = componentAxis(factors.spectra.shape[0]);
  const fitted = transposed(factors.concentrations);
  const concentrations = withAxes(layout.kept ? restoreRows(fitted, layout.kept, sum(layout.runs)) : fitted, [
    joinAxes(layout.rowAxes),
    components,
  ]);
  return {
    spectra: withAxes(factors.spectra, [components, layout.channelAxis]),
    concentrations,
    areas: withAxes(areasOf(layout, concentrations), [layout.runAxis, components]),
    ...(layout.image && { maps: fold(concentrations, layout.image) }),
    runs: layout.runs,
    detectors: layout.detectors,
    ...fitFigures(fit.rss, fit.sumOfSquares),
    warnings: [...new Set([...(layout.warnings ?? []), ...(fit.warnings ?? [])])],
  };
}

function splitRows(matrix: NdArray, lengths: readonly number[]): NdArray[] {
  const borders = bordersOf(lengths);
  const width = matrix.shape[1];
  return lengths.map((length, part) => {
    const data = matrix.data.slice(borders[part] * width, borders[part + 1] * width);
    const positions = range(length).map((offset) => borders[part] + offset);
    return withAxes({ shape: [length, width], data }, [
      pickAxis(matrix.axes?.[0], positions),
      matrix.axes?.[1],
    ]);
  });
}

/** The concentrations of each run: rows x components. */
export function splitRuns({ concentrations, runs }: Pick<Resolution, 'concentrations' | 'runs'>): NdArray[] {
  return splitRows(concentrations, runs);
}

/** The spectra of each detector: components x channels. */
export function splitDetectors({ spectra, detectors }: Pick<Resolution, 'spectra' | 'detectors'>): NdArray[] {
  return splitRows(transposed(spectra), detectors).map(transposed);
}
