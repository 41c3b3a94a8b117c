import { fromRows, type NdArray } from '../core/array.js';
import type { Factors } from '../core/resolution.js';
import type { Handle } from './addon.js';
import { callNative, type Execution } from './call.js';

/** Scaled residuals beyond this count as outliers. */
export const ROBUST_LIMIT = 4;

/** As UncertaintyRule in native/solvers/observations/weights.hpp; `first` and `second` hold a parameter for each column. */
export interface WeightRule {
  rule: 'given' | 'given-weights' | 'weights' | 'linear' | 'counts' | 'detection-limit';
  first: Float64Array;
  second: Float64Array;
}

export interface Coverage {
  observedInRows: Float64Array;
  observedInColumns: Float64Array;
  /** Per column: the mean of max(value / uncertainty - 1, 0). */
  signalToNoise: Float64Array;
  /** Values replaced because they lie below their detection limit. */
  belowLimit: number;
}

/** Sums over the observed cells. */
export interface Residuals {
  qOfRows: Float64Array;
  qOfColumns: Float64Array;
  /** Unweighted: of the residuals, and of the data. */
  squaresOfColumns: Float64Array;
  dataSquaresOfColumns: Float64Array;
  qRobust: number;
  /** Residual / uncertainty, and NaN where unobserved. Empty unless asked for. */
  scaled: NdArray;
}

/** A native matrix of data and the one of its weights. The methods that change them must run alone. */
export class Weights {
  constructor(
    private readonly x: Handle,
    readonly handle: Handle,
    private readonly columns: number,
    private readonly execution: Execution,
  ) {}

  private call<Result>(operation: string, request: object, execution = this.execution): Promise<Result> {
    return callNative(operation, { x: this.x, weights: this.handle, ...request }, execution);
  }

  /** The signal-to-noise ratio of each column under the weights as they now stand. */
  async signalToNoise(): Promise<Float64Array> {
    const unused = new Float64Array(this.columns);
    return ((await this.weigh({ rule: 'given-weights', first: unused, second: unused })) as Coverage)
      .signalToNoise;
  }

  /** Turns the table behind `handle` into weights, and gives missing values a stand-in that has none. */
  weigh(rule: WeightRule): Promise<Coverage | { badCell: number; badValue: number }> {
    return this.call('weigh', rule);
  }

  async scaleColumns(factors: ArrayLike<number>): Promise<void> {
    await this.call('scaleWeights', { factors: fromRows([factors]) });
  }

  /** coefficients x weights */
  async combineRows(coefficients: NdArray): Promise<NdArray> {
    return (
      await this.call<{ result: NdArray }>('products', {
        x: this.handle,
        ofRows: false,
        vectors: coefficients,
      })
    ).result;
  }

  residuals(
    { concentrations, spectra }: Factors,
    options: { keepScaled?: boolean; execution?: Execution } = {},
  ): Promise<Residuals> {
    const request = {
      left: concentrations,
      right: spectra,
      robustLimit: ROBUST_LIMIT,
      keepScaled: options.keepScaled ?? false,
    };
    return this.call('residuals', request, options.execution);
  }
}
