import { alkaneLadder, quantify, quantifyRuns, retentionIndices } from '../../lib/index.js';
import { beside } from '../support/option-effects.js';
import { bandAt, runOf, sheetOf, tableOf } from '../support/peak-tables.js';

const sheet = sheetOf({ a: [1, 2, 3], b: [2, 2.2, 1.9] }, 4);
const amounts = [
  [1.02, 2],
  [1.97, 2.2],
  [3.05, 1.9],
  [2.5, 2],
];
const table = tableOf([0, 1].map((row) => ({ time: 60 + 80 * row, areas: amounts.map((run) => run[row]) })));
const calibration = { curve: 'linear', weights: 'none', internalStandard: 'b', confidence: 0.5 };
const ladder = {
  alkanes: [
    { carbons: 9, time: 50 },
    { carbons: 10, time: 150 },
  ],
};
const library = [{ name: 'x', y: bandAt(0.4), retentionIndex: 930 }];

export const QUANTIFY_CASES = {
  quantify: { data: table, call: (input, options) => quantify(input, sheet, options), values: calibration },
  quantifyRuns: {
    data: amounts.map(([a, b], seed) => runOf(seed, [a, 0, b])),
    call: (input, options) => quantifyRuns(input, sheet, options),
    values: {
      ...calibration,
      corrections: [{ action: 'drop', compound: { time: 100 } }],
      ladder,
      indexTolerance: beside({ ladder, peaks: { library: [{ ...library[0], y: bandAt(3) }] } }, 5),
      peaks: { signalToNoise: 1e6 },
    },
  },
  alkaneLadder: {
    data: tableOf([50, 100, 150].map((time) => ({ time, areas: [1], spectrum: bandAt(3) }))),
    call: alkaneLadder,
    options: { carbons: 10 },
    values: { carbons: 11, time: 100, step: 2 },
  },
  retentionIndices: {
    data: table,
    call: (input, options) => retentionIndices(input, ladder, options),
    values: { library, minScore: beside({ library }, 0.999), indexTolerance: beside({ library }, 5) },
  },
};
