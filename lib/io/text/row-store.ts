/// <reference lib="es2024.arraybuffer" />
import type { NdArray } from '../../core/array.js';
import { copyValues } from '../../core/vectors.js';
import { allocate, checkShape, listOfDoubles } from '../reading/limits.js';
import type { Reading } from '../reading/reading.js';

const BLOCK_VALUES = 1 << 16;

/** Fresh memory costs more than parsing what fills it, so small tables pass their blocks on to the next. */
const SPARE_BLOCKS = 16;
let spares = new WeakRef<ArrayBuffer[]>([]);

/** Those of a large table are resizable, so that each can give its memory back as soon as it is copied. */
function newBlock(index: number, length: number): Float64Array<ArrayBuffer> {
  const bytes = 8 * Math.max(length, BLOCK_VALUES);
  if (index >= SPARE_BLOCKS || length > BLOCK_VALUES)
    return new Float64Array(new ArrayBuffer(bytes, { maxByteLength: bytes }), 0, length);
  return new Float64Array(spares.deref()?.pop() ?? new ArrayBuffer(bytes), 0, length);
}

function release({ buffer }: Float64Array<ArrayBuffer>): void {
  if (buffer.resizable) return buffer.resize(0);
  const kept = spares.deref() ?? [];
  if (kept.length < SPARE_BLOCKS) kept.push(buffer);
  spares = new WeakRef(kept);
}

/** Collects rows whose number is not known beforehand, with a peak of memory near the size of the result. */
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
    this.#blockRows = Math.max(Math.floor(BLOCK_VALUES / columns), 1);
    this.#current = allocate([this.#blockRows, this.#width]);
  }

  commit(): void {
    const [next, current] = [this.next, this.#current];
    if (this.#listed) this.#first[this.rows] = next[0];
    copyValues(next, this.#listed, current, (this.rows % this.#blockRows) * this.#width, this.#width);
    if (++this.rows % this.#blockRows > 0) return;
    checkShape([this.rows, next.length]);
    const block = newBlock(this.#blocks.length, current.length);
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
    const asStored =
      asMatrix.length === width &&
      asMatrix.every((column, at) => column === at + listed) &&
      asLists.every((column) => column < listed);
    // A resizable block is slow to index.
    const copy = new Float64Array(asStored ? 0 : this.#current.length);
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
      const end = Math.min(start + this.#blockRows, this.rows);
      const values = (block ?? this.#current).subarray(0, (end - start) * width);
      if (asStored) data.set(values, start * width);
      else {
        copy.set(values);
        copyRows(start, end);
      }
      if (block) release(block);
      await reading.yieldIfDue();
    }
    return { lists, grid: { shape, data } };
  }
}
