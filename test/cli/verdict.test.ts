import { readFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { loadResult, simulate, write } from '../../lib/index.js';
import { curveres, scratchFolder } from '../support/processes.js';

const scratch = scratchFolder();
const fit = (components, ...flags) =>
  curveres(
    'resolve',
    scratch('cube.npy'),
    '--method',
    'parafac',
    '-k',
    components,
    '--out',
    scratch(components),
    ...flags,
  );

beforeAll(() =>
  write(
    scratch('cube.npy'),
    simulate('shifted_gcms', { samples: 8, scans: 50, masses: 30, components: 3, drift: 8 }).data,
  ),
);

it('prints the verdict first, opens the report with it, and fails under --strict only if it is unsound', async () => {
  const { status, stdout } = await fit('1');
  expect([status, stdout.split('\n')[0]]).toEqual([0, 'verdict: unsound']);
  expect(stdout).toMatch(/checked: .*residuals beside the noise/);
  expect((await loadResult(scratch('1'))).verdict.level).toBe('unsound');
  expect(readFileSync(scratch('1', 'report.html'), 'utf8')).toMatch(/Unsound: do not use[^]*lack of fit/);
  const strict = await fit('1', '--strict', '--json', '--no-report');
  expect([strict.status, JSON.parse(strict.stdout).verdict.level]).toEqual([1, 'unsound']);
  const unchecked = await fit('1', '--strict', '--verdict', 'no', '--no-report');
  expect([unchecked.status, unchecked.stdout.split('\n')[0]]).toEqual([0, 'verdict: doubtful']);
});
