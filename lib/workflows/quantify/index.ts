export { quantifyRuns, type QuantifyRunsOptions } from './batch.js';
export { correctPeaks } from './corrections/correct.js';
export { retentionIndices, type RetentionIndexOptions } from './indices.js';
export { alkaneLadder, type AlkaneLadderOptions } from './ladder.js';
export { applyCalibration, quantify, type QuantifiedPeaks, type QuantifyOptions } from './quantify.js';
export type {
  AlkaneLadder,
  Amount,
  AmountMark,
  Analyte,
  CalibrationCurve,
  CalibrationPoint,
  CompoundReference,
  Correction,
  GroupComparison,
  GroupTest,
  Quantities,
  Sample,
  SampleRole,
  TableComponents,
} from './result.js';
export { readSampleSheet, type SampleSheetOptions } from './sheet/read-sheet.js';
export type { SampleSheet, SheetCompound, SheetSample } from './sheet/sheet.js';
