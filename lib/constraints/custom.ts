import { formatShape, pickRows, transposed, type ArrayInput, type NdArray } from '../core/array.js';
import { requireFinite, toMatrix } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { restoreRows } from '../core/image.js';
import type { Side } from '../core/resolution.js';
import type { SidePlan } from './side.js';

/** Concentrations as the user holds them (all rows x components), as the solvers do (components x fitted rows). */
export function toFittedRows(concentrations: NdArray, kept: readonly number[] | undefined): NdArray {
  if (!kept) return transposed({ shape: concentrations.shape, data: concentrations.data });
  return transposed(pickRows(concentrations, kept));
}

/** Wraps the user's function for the solver: it sees the result's shapes, and its answer is checked. */
export function customCallback(
  side: Side,
  { options, positions }: SidePlan,
): ((profiles: NdArray) => NdArray) | undefined {
  const { custom } = options;
  const { kept, path } = positions.spec;
  if (!custom) return undefined;
  const name = `The answer of ${path}.custom`;
  return (profiles) => {
    let given = side === 'spectra' ? profiles : transposed(profiles);
    if (kept) given = restoreRows(given, kept, positions.length);
    const expected = formatShape(given.shape);
    const answer: unknown = custom(given) ?? given;
    if (answer instanceof Promise) {
      answer.catch(() => undefined);
      throw new CurveresError(
        'CALLBACK_FAILED',
        `${name} is a promise. The fit cannot wait for it: make it synchronous.`,
      );
    }
    const matrix = toMatrix(answer as ArrayInput, name);
    if (formatShape(matrix.shape) !== expected) {
      throw new CurveresError(
        'CALLBACK_FAILED',
        `${name} is ${formatShape(matrix.shape)}. Return ${expected}, as given.`,
      );
    }
    if (!kept) requireFinite(matrix, name);
    return side === 'spectra' ? matrix : requireFinite(toFittedRows(matrix, kept), name);
  };
}
