// A calibration in words, for the summary and for the page's own script.
import type { CalibrationCurve, CalibrationPoint } from '../../workflows/quantify/result.js';

const KINDS = { origin: 'Line through the origin', linear: 'Line', quadratic: 'Quadratic' };
const WEIGHTS = { none: '', '1/x': ', weighted 1/x', '1/x2': ', weighted 1/x²' };

export function describeCurve({ kind, weights }: CalibrationCurve): string {
  return KINDS[kind] + WEIGHTS[weights];
}

/** How far the curve misses a standard, as a fraction; NaN for one that holds none of the compound. */
export function deviationOf({ amount, found = NaN }: CalibrationPoint): number {
  return amount > 0 ? found / amount - 1 : NaN;
}

export function formatDeviation(deviation: number): string {
  return Number.isNaN(deviation) ? '–' : `${deviation > 0 ? '+' : ''}${(100 * deviation).toFixed(1)} %`;
}
