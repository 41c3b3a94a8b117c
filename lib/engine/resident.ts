import { transposed, type NdArray } from '../core/array.js';
import type { Factors, Side } from '../core/resolution.js';
import type { Handle } from './addon.js';
import { callNative, type Execution } from './call.js';
import { pseudoInverse } from './decompositions.js';

/** The rows of a matrix, or its columns. */
export type Lines = 'rows' | 'columns';

/** A checked matrix in native memory, with the single passes over it from which simpler methods are built. */
export class ResidentMatrix {
  constructor(
    readonly handle: Handle,
    readonly rows: number,
    readonly columns: number,
    readonly sumOfSquares: number,
    readonly execution: Execution,
  ) {}

  call<Result>(operation: string, request: object = {}): Promise<Result> {
    return callNative<Result>(operation, { x: this.handle, ...request }, this.execution);
  }

  /** For the operations that give one thing. */
  async pass<Result>(operation: string, request: object): Promise<Result> {
    return (await this.call<{ result: Result }>(operation, request)).result;
  }

  count(lines: Lines): number {
    return this[lines];
  }

  /** How many values each of the lines has. */
  length(lines: Lines): number {
    return lines === 'rows' ? this.columns : this.rows;
  }

  async line(lines: Lines, index: number): Promise<Float64Array> {
    return (await this.pass<NdArray>('line', { ofRows: lines === 'rows', index })).data;
  }

  /** The sum of squares of each line. */
  async squares(lines: Lines): Promise<Float64Array> {
    return (await this.pass<NdArray>('squares', { ofRows: lines === 'rows' })).data;
  }

  /** The dot product of each vector (a row of `vectors`) with each line: vectors x lines. */
  products(lines: Lines, vectors: NdArray): Promise<NdArray> {
    return this.pass('products', { ofRows: lines === 'rows', vectors });
  }

  /** The mean of each line. */
  async means(lines: Lines): Promise<Float64Array> {
    const length = this.length(lines);
    const weights = { shape: [1, length], data: new Float64Array(length).fill(1 / length) };
    return (await this.products(lines, weights)).data;
  }

  /** Both factors, from the profiles of one side and unconstrained least squares for the other. */
  async complete(side: Side, profiles: NdArray): Promise<Factors> {
    const { inverse } = await pseudoInverse(profiles, this.execution);
    const partner = await this.products(side === 'spectra' ? 'rows' : 'columns', transposed(inverse));
    return side === 'spectra'
      ? { spectra: profiles, concentrations: partner }
      : { spectra: partner, concentrations: profiles };
  }

  /** The residual sum of squares of a model. */
  rss({ concentrations, spectra }: Factors): Promise<number> {
    return this.pass('residualSum', { left: concentrations, right: spectra });
  }

  /** A new native matrix; a workspace must adopt it. */
  minusRow(row: Float64Array): Promise<Handle> {
    return this.pass('subtractRow', { row });
  }
}
