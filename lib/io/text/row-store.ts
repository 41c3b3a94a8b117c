/// <reference lib="es2024.arraybuffer" />
import type { NdArray } from '../../core/array.js';
import { allocate, checkShape, listOfDoubles } from '../reading/limits.js';
import type { Reading } from '../reading/reading.js';

const BLOCK_VALUES = 1 << 18;

/**
 * Collects rows whose number is not known beforehand. The blocks are resizable only so that each can give its
 * memory back as soon as it is copied, which keeps the peak near the size of the result.
 */
export class RowStore {
  rows = 0;
  /** The next row is written here, and then committed. */
  readonly next: Float64Array;
  /** A first column that looks like an axis goes straight into the list that an axis needs, and into no block. */
  readonly #first: number[];
  readonly #listed: 0 | 1;
  readonly #width: number;
  readonly #blockRows: number;
  readonly #blocks: Float64Array<ArrayBuffer>[] = [];
  readonly #current: Float64Array;

  /** `axisLength` says that the first column looks like an axis, and about how long it will be. */
  constructor(columns: number, axisLength?: number) {
    this.next = new Float64Array(columns);
    this.#first = listOfDoubles(axisLength ?? 0);
    this.#listed = axisLength === undefined ? 0 : 1;
    this.#width = columns - this.#listed;
    this.#blockRows = Math.ceil(BLOCK_VALUES / columns);
    this.#current = allocate([this.#blockRows, this.#width]);
  }

  commit(): void {
    const [next, current] = [this.next, this.#current];
    if (this.#listed) this.#first[this.rows] = next[0];
    let cell = (this.rows % this.#blockRows) * this.#width;
    for (let column = this.#listed; column < next.length; column++) current[cell++] = next[column];
    if (++this.rows % this.#blockRows > 0) return;
    checkShape([this.rows, next.length]);
    const { byteLength } = current;
    const block = new Float64Array(new ArrayBuffer(byteLength, { maxByteLength: byteLength }));
    block.set(current);
    this.#blocks.push(block);
  }

  at(row: number, column: number): number {
    if (column < this.#listed) return this.#first[row];
    const block = this.#blocks[Math.floor(row / this.#blockRows)] ?? this.#current;
    return block[(row % this.#blockRows) * this.#width + column - this.#listed];
  }

  /** Empties the store: some columns into a list each, and others into a matrix. */
  async take(
    asLists: number[],
    asMatrix: number[],
    reading: Reading,
  ): Promise<{ lists: number[][]; grid: NdArray }> {
    const [first, listed, width] = [this.#first, this.#listed, this.#width];
    if (listed) first.length = this.rows;
    const lists = asLists.map((column) => (column < listed ? first : listOfDoubles(this.rows)));
    const shape = [this.rows, asMatrix.length];
    const data = allocate(shape);
    // A resizable block is slow to index.
    const copy = new Float64Array(this.#current.length);
    const copyRows = (start: number, end: number) => {
      for (let row = start, cell = start * asMatrix.length; row < end; row++) {
        const offset = (row - start) * width - listed;
        for (const column of asMatrix) data[cell++] = column < listed ? first[row] : copy[offset + column];
        for (let list = 0; list < lists.length; list++)
          if (asLists[list] >= listed) lists[list][row] = copy[offset + asLists[list]];
      }
    };
    for (let start = 0; start < this.rows; start += this.#blockRows) {
      const block = this.#blocks.at(start / this.#blockRows);
      copy.set(block ?? this.#current);
      block?.buffer.resize(0);
      copyRows(start, Math.min(start + this.#blockRows, this.rows));
      await reading.yieldIfDue();
    }
    return { lists, grid: { shape, data } };
  }
}
