export {
  alternatingRegression,
  type AlternatingRegressionOptions,
  type AlternatingRegressionResult,
} from './alternating-regression.js';
export { help, type HelpOptions, type HelpResult } from './help.js';
export { iksfa, type IksfaOptions, type IksfaResult } from './iksfa.js';
export { ittfa, type IttfaOptions, type IttfaResult } from './ittfa.js';
export {
  targetTest,
  type TargetTestOptions,
  type TargetTestResult,
  type TargetVerdict,
} from './target-test.js';
export {
  varianceDiagram,
  type VarianceDiagramOptions,
  type VarianceDiagramResult,
} from './variance-diagram.js';
export { wfa, type WfaOptions, type WfaResult } from './wfa.js';
