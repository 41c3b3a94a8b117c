import type { NdArray } from '../core/array.js';
import { CurveresError, messageOf, type ErrorCode } from '../core/errors.js';
import { packagePath, requireFromPackage } from '../core/package-files.js';

declare const handleBrand: unique symbol;
/** A matrix in native memory. */
export interface Handle {
  readonly [handleBrand]: true;
}

/** A large matrix of a result, whose values are still in native memory. */
export interface Unfilled {
  array: NdArray;
  handle: Handle;
}

export type NativeEvent =
  | [kind: 'progress', iteration: number, value: number]
  | [kind: 'call', name: string, argument: NdArray]
  | [kind: 'done', result: unknown, unfilled: Unfilled[]]
  | [kind: 'error', code: ErrorCode, message: string];

export interface EngineInfo {
  /** OpenBLAS's version and build options. */
  blas: string;
  /** The CPU kernel that OpenBLAS chose. */
  blasKernel: string;
  /** How OpenBLAS was built. A serial build may not be thread-safe, so calls into it take turns. */
  blasThreading: 'serial' | 'pthreads' | 'openmp';
  /** The instruction set of this package's own kernels. */
  vectorPath: string;
  /** The paths this CPU can run, widest first. */
  vectorPaths: string[];
  /** The size of the pool that all fits share. */
  threads: number;
}

export interface Addon {
  start(
    operation: string,
    request: object,
    control: { threads?: number; progress: boolean },
    listener: (...event: NativeEvent) => NdArray | undefined,
  ): () => void;
  allocate(rows: number, columns: number): Handle;
  write(handle: Handle, values: Float64Array, width: number, firstRow: number, firstColumn: number): void;
  read(handle: Handle, values: Float64Array, firstRow: number): void;
  release(handle: Handle): void;
  /** See native/addon/text_rows.hpp. */
  scanRows(
    text: string,
    lengths: Float64Array,
    roles: string,
    delimiter: number,
    mark: number,
    records: Float64Array,
  ): void;
  describe(): EngineInfo;
  selectVectorPath(name: string): boolean;
}

const REBUILD =
  'Run "npm rebuild curveres" (in a clone: "npm run build"); it needs a C++ compiler, CMake and OpenBLAS.';

function explainLoadFailure(reason: string): string {
  if (/openblas/i.test(reason)) {
    return (
      'OpenBLAS is missing or damaged. Install it with "sudo apt-get install libopenblas0" (Debian, Ubuntu), ' +
      '"sudo dnf install openblas-serial" (Fedora, RHEL) or "brew install openblas" (macOS).'
    );
  }
  if (reason.includes('No native build was found')) {
    return `there is no build for ${process.platform}-${process.arch}; install scripts may have been skipped. ${REBUILD}`;
  }
  return `the build is damaged or was made for another system. ${REBUILD}`;
}

function load(): Addon {
  const findBuild = requireFromPackage('node-gyp-build') as (folder: string) => Addon;
  let native: Addon;
  try {
    native = findBuild(packagePath('.'));
  } catch (cause) {
    const reason = messageOf(cause).split('\n')[0];
    const message = `The native addon did not load: ${explainLoadFailure(reason)}\nThe loader said: ${reason}`;
    throw new CurveresError('ADDON_UNAVAILABLE', message, { cause });
  }
  const { CURVERES_VECTOR_PATH: path, CURVERES_THREADS: threads } = process.env;
  if (threads && !/^[1-9]\d*$/.test(threads)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `CURVERES_THREADS is "${threads}". Set a whole number from 1, or unset it.`,
    );
  }
  if (path && !native.selectVectorPath(path)) {
    throw new CurveresError(
      'INVALID_OPTION',
      `CURVERES_VECTOR_PATH is "${path}", but this CPU runs ${native.describe().vectorPaths.join(', ')}. ` +
        'Set one of those, or unset it.',
    );
  }
  return native;
}

let loaded: Addon | undefined;

/** Loaded on first use, so that reading files and computing metrics work without it. */
export function addon(): Addon {
  return (loaded ??= load());
}

/** For work that can do without it. The first fit says why it did not load. */
export function addonIfAny(): Addon | undefined {
  try {
    return addon();
  } catch {
    return undefined;
  }
}

/** The addon throws plain errors with a `code`. */
export function fromNativeError(error: unknown): CurveresError {
  if (error instanceof CurveresError) return error;
  return new CurveresError((error as { code?: ErrorCode }).code ?? 'NUMERICAL_FAILURE', messageOf(error));
}

/** The BLAS, its kernel, the vector path and the threads in use. */
export function engineInfo(): EngineInfo {
  return addon().describe();
}
