/// <reference lib="es2024.arraybuffer" />
import type { NdArray } from '../../core/array.js';
import { allocate, checkShape } from '../limits.js';
import type { Reading } from '../reading.js';

const BLOCK_VALUES = 1 << 18;

/**
 * Collects rows whose number is not known beforehand. The blocks are resizable only so that each can give its
 * memory back as soon as it is copied, which keeps the peak near the size of the result.
 */
export class RowStore {
  rows = 0;
  readonly #blocks: Float64Array<ArrayBuffer>[] = [];
  readonly #blockRows: number;
  readonly #current: Float64Array;

  constructor(readonly columns: number) {
    this.#blockRows = Math.ceil(BLOCK_VALUES / columns);
    this.#current = allocate([this.#blockRows, columns]);
  }

  /** The next row is written into this array, from `offset` on, and then committed. */
  get target(): Float64Array {
    return this.#current;
  }

  get offset(): number {
    return (this.rows % this.#blockRows) * this.columns;
  }

  commit(): void {
    if (++this.rows % this.#blockRows > 0) return;
    checkShape([this.rows, this.columns]);
    const { byteLength } = this.#current;
    const block = new Float64Array(new ArrayBuffer(byteLength, { maxByteLength: byteLength }));
    block.set(this.#current);
    this.#blocks.push(block);
  }

  async finish(reading: Reading): Promise<NdArray> {
    const shape = [this.rows, this.columns];
    const data = allocate(shape);
    for (const [index, block] of this.#blocks.entries()) {
      data.set(block, index * this.#current.length);
      block.buffer.resize(0);
      await reading.pace();
    }
    data.set(this.#current.subarray(0, this.offset), this.#blocks.length * this.#current.length);
    return { shape, data };
  }
}
