import type { NdArray } from '../core/array.js';
import { formatIndex } from '../core/convert.js';
import { CurveresError, throwIfAborted } from '../core/errors.js';
import { describeCell, type Block, type Layout } from '../core/layout.js';
import type { Factors } from '../core/resolution.js';
import { addon, fromNativeError, type Handle } from './addon.js';
import { callNative, type Execution } from './call.js';
import { requireUsable, type Inspection, type Source } from './inspection.js';
import { withMemory } from './memory.js';
import { ResidentMatrix } from './resident.js';
import { copyIn } from './transfer.js';

/** Owns the native copies that one call makes, and frees them when the call ends. */
export class Workspace {
  private readonly handles: Handle[] = [];

  private constructor(readonly execution: Execution) {}

  static async use<Result>(
    execution: Execution,
    work: (workspace: Workspace) => Promise<Result>,
  ): Promise<Result> {
    throwIfAborted(execution.signal);
    const workspace = new Workspace({ threads: execution.threads, signal: execution.signal });
    try {
      return await work(workspace);
    } finally {
      for (const handle of workspace.handles) addon().release(handle);
    }
  }

  /** Takes over a handle that an operation returned. */
  adopt(handle: Handle): Handle {
    this.handles.push(handle);
    return handle;
  }

  /** Copies blocks into one native matrix, unchecked. */
  async copy(blocks: readonly Block[], rows: number, columns: number): Promise<Handle> {
    return withMemory(8 * rows * columns, `A matrix of ${rows} x ${columns}`, async () => {
      let handle: Handle;
      try {
        handle = this.adopt(addon().allocate(rows, columns));
      } catch (error) {
        throw fromNativeError(error);
      }
      await copyIn(blocks, handle, this.execution.signal);
      return handle;
    });
  }

  /** Checks a native matrix for missing, infinite and extreme values. */
  async check(handle: Handle, rows: number, columns: number, source: Source): Promise<ResidentMatrix> {
    const found = await this.inspect(handle);
    requireUsable(found, source);
    return new ResidentMatrix(handle, rows, columns, found.sumOfSquares, this.execution);
  }

  async matrix({ shape, data }: NdArray, name: string): Promise<ResidentMatrix> {
    const [rows, columns] = shape;
    const handle = await this.copy(
      [{ values: data, width: columns, firstRow: 0, firstColumn: 0 }],
      rows,
      columns,
    );
    return this.check(handle, rows, columns, { name, describeCell: (cell) => formatIndex(shape, cell) });
  }

  /** Concentrations times spectra, as a native matrix. */
  async model({ concentrations, spectra }: Factors): Promise<ResidentMatrix> {
    const { result } = await callNative<{ result: Handle }>(
      'model',
      { left: concentrations, right: spectra },
      this.execution,
    );
    return this.check(this.adopt(result), concentrations.shape[1], spectra.shape[1], {
      name: 'the model',
      describeCell: String,
    });
  }

  /** Checks the matrix that a curve-resolution method fits. If missing values are allowed and found: undefined. */
  checkData(handle: Handle, layout: Layout): Promise<ResidentMatrix>;
  checkData(
    handle: Handle,
    layout: Layout,
    options: { allowMissing: true },
  ): Promise<ResidentMatrix | undefined>;
  async checkData(
    handle: Handle,
    layout: Layout,
    options?: { allowMissing: true },
  ): Promise<ResidentMatrix | undefined> {
    const found = await this.inspect(handle);
    if (options?.allowMissing && found.missing) return undefined;
    requireUsable(found, { name: 'data', describeCell: (cell) => describeCell(layout, cell) });
    if (found.sumOfSquares === 0) {
      throw new CurveresError('INVALID_DATA', 'The data are zero throughout. Check the range and the blank.');
    }
    return new ResidentMatrix(handle, layout.rows, layout.channels, found.sumOfSquares, this.execution);
  }

  /** Complete data, copied and checked. */
  async data({ layout, blocks }: { layout: Layout; blocks: Block[] }): Promise<ResidentMatrix> {
    return this.checkData(await this.copy(blocks, layout.rows, layout.channels), layout);
  }

  private inspect(handle: Handle): Promise<Inspection> {
    return callNative<Inspection>('inspect', { x: handle }, this.execution);
  }
}
