/** Where a promise of the contract does not hold as it stands. */
export const EXCEPTIONS = {
  // The model fixes the units. The contract of each model predicts in other units.
  predict: { hasUnits: true },
  // It is how a spoilt region is cut away.
  crop: { takesInfinities: true },
  // One entry for each mode, and only the first mode carries the units.
  reconstructionIndices: { mixedFields: ['result.rmsep'] },
  // Their many short searches end near an optimum, not on it.
  feasibleBands: { tolerance: 1e-4 },
  peaks: { tolerance: 1e-4 },
};
