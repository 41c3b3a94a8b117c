import { BILINEAR_CASES } from './bilinear-cases.js';
import { CALIBRATION_CASES } from './calibration-cases.js';
import { MULTIWAY_CASES } from './multiway-cases.js';
import { QUANTIFY_CASES } from './quantify-cases.js';
import { SIGNAL_CASES } from './signal-cases.js';

/** For each method with options of its own: a small problem, and a value for each. A longer title is a group of options. */
export const CASES = {
  ...BILINEAR_CASES,
  ...MULTIWAY_CASES,
  ...CALIBRATION_CASES,
  ...SIGNAL_CASES,
  ...QUANTIFY_CASES,
};
