import { execFileSync } from 'node:child_process';
import { packagePath } from '../../lib/core/package-files.js';
import type { Bench } from '../harness.js';

const ROUNDS = 21;
const COMMAND = packagePath('dist/cli/main.js');
const script = (source: string) => ['--input-type=module', '-e', source];

const STARTS: [name: string, args: string[], target?: number][] = [
  ['node -e 0', ['-e', '0']],
  ['curveres --version', [COMMAND, '--version'], 2],
  ["import 'curveres'", script("import 'curveres'"), 3],
  [
    'the import and a first small mcrAls',
    script("import { mcrAls } from 'curveres'; await mcrAls([[1, 2], [2, 5]], { components: 1 })"),
  ],
  ['curveres resolve --help', [COMMAND, 'resolve', '--help']],
];

export function run(bench: Bench): Promise<void> {
  bench.heading('Start-up of a new process');
  // Extra certificates slow every start of Node alike, which would flatter the ratios.
  const options = { cwd: packagePath('.'), env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined } };
  const times = STARTS.map((): number[] => []);
  // In turn, so that a change of the machine's load meets all alike.
  for (let round = 0; round < ROUNDS; round++) {
    STARTS.forEach(([, args], at) => {
      const began = performance.now();
      execFileSync(process.execPath, args, options);
      times[at].push((performance.now() - began) / 1000);
    });
  }
  const medians = times.map((own) => own.sort((a, b) => a - b)[(ROUNDS - 1) / 2]);
  STARTS.forEach(([name, , target], at) => {
    const ratio = `${(medians[at] / medians[0]).toFixed(2)} times a bare start`;
    bench.row(name, medians[at], target ? `${ratio} (target ${target})` : ratio);
  });
  return Promise.resolve();
}
