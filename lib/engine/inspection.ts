import { CurveresError } from '../core/errors.js';

/** Beyond these, products of sums of squares leave the range of a double. */
const SUM_OF_SQUARES_RANGE = [1e-140, 1e140];

export interface Inspection {
  sumOfSquares: number;
  firstInfinite?: number;
  firstMissing?: number;
  missing?: number;
  largest?: number;
}

export interface Source {
  name: string;
  describeCell: (cell: number) => string;
}

export function requireUsable(found: Inspection, { name, describeCell }: Source): void {
  const refuse = (message: string) => new CurveresError('INVALID_DATA', message);
  if (found.firstInfinite !== undefined) {
    throw refuse(
      `${name} is infinite at ${describeCell(found.firstInfinite)}. Correct that value or remove its row.`,
    );
  }
  if (found.firstMissing !== undefined) {
    throw refuse(
      `${name} has ${found.missing} missing (NaN), the first at ${describeCell(found.firstMissing)}. ` +
        'This method needs every value: fill them in, remove their rows, or use mcrAls or pmf.',
    );
  }
  const [least, most] = SUM_OF_SQUARES_RANGE;
  if (found.largest !== 0 && !(found.sumOfSquares >= least && found.sumOfSquares <= most)) {
    const size = found.sumOfSquares < least ? 'small' : 'large';
    throw refuse(
      `The values of ${name} are too ${size} to square safely. Scale them to between 1e-60 and 1e60.`,
    );
  }
}
