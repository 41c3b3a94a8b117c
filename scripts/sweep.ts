// npm run sweep [-- --quick] [--seed N] [--replicates N] [--out DIR] [METHOD...]
// Runs every method that gives spectra or amounts over varied problems, and counts how often it is wrong in silence.
import { parseArgs } from 'node:util';
import { columns } from '../lib/cli/terminal.js';
import { study } from '../lib/index.js';
import { sweepDefinitions } from '../lib/study/sweep/definitions.js';
import { missedTargets, tally } from '../lib/study/sweep/tally.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    quick: { type: 'boolean' },
    seed: { type: 'string' },
    replicates: { type: 'string' },
    out: { type: 'string' },
  },
});
const definitions = sweepDefinitions({
  seed: Number(values.seed ?? 0),
  replicates: Number(values.replicates ?? (values.quick ? 5 : 20)),
  maxChannels: values.quick ? 150 : 5000,
  only: positionals,
});
const rows = [];
for (const definition of definitions)
  rows.push(...(await study(definition, { out: values.out && `${values.out}/${definition.name}` })).rows);

const counts = tally(rows);
const header = [
  'method',
  'right',
  'sound',
  'unsound',
  'between',
  'wrong, flagged',
  'wrong, silent',
  'under the noise',
  'refused',
  'coverage',
];
const lines = counts.map(
  ({ method, right, sound, unsound, between, flagged, silent, hidden, refused, coverage }) => [
    method,
    ...[right, sound, unsound, between, flagged, silent.length, hidden, refused].map(String),
    Number.isNaN(coverage) ? '' : `${(100 * coverage).toFixed(1)} %`,
  ],
);
console.log(columns([header, ...lines]).join('\n'));
const missed = missedTargets(counts);
console.log(missed.length === 0 ? '\nAll targets are met.' : `\n${missed.join('\n')}`);
if (missed.length > 0) process.exitCode = 1;
