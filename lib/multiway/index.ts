export { dtld, gram, projectiveRotation, type DirectTrilinearOptions, type GramResult } from './direct.js';
export { parafacToResolution, type FactorsInput, type MultilinearFit } from './model.js';
export { parafac, type ParafacOptions, type ParafacResult } from './parafac.js';
export { parafac2, type Parafac2Options, type Parafac2Result } from './parafac2.js';
export { tucker3, type Tucker3Options, type Tucker3Result } from './tucker3.js';
