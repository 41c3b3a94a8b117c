import { describeOptions } from '../support/option-effects.js';
import { CASES } from './cases.js';

for (const [name, trials] of Object.entries(CASES)) describeOptions(name, trials);
