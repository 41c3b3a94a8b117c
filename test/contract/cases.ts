import { BILINEAR_CASES } from './bilinear-cases.js';
import { CALIBRATION_CASES } from './calibration-cases.js';
import { MULTIWAY_CASES } from './multiway-cases.js';
import { SIGNAL_CASES } from './signal-cases.js';

/** For each public function that takes options: a small problem, and a value for every option. */
export const CASES = { ...BILINEAR_CASES, ...MULTIWAY_CASES, ...CALIBRATION_CASES, ...SIGNAL_CASES };
