import { describe, expect, it } from 'vitest';
import { loadResult, parafac, read, simulate, toArray, toNested, write } from '../../lib/index.js';
import { expectClose } from '../support/numbers.js';
import { curveres, scratchFolder } from '../support/processes.js';
import { worstColumn, worstSpectrum } from './support.js';

const scratch = scratchFolder();

async function resolve(out, ...args) {
  const { status, stderr } = await curveres('resolve', ...args, '--out', scratch(out));
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  return loadResult(scratch(out));
}

describe('resolve with a multiway method', () => {
  it('fits one cube by PARAFAC, writes each mode, and repeats itself from result.json', async () => {
    const truth = simulate('trilinear', { shape: [6, 30, 20], components: 3 });
    await write(scratch('cube.npy'), truth.data);
    const flags = ['--method', 'parafac', '-k', '3', '--non-negative', '--unimodal'];
    const result = await resolve('first', scratch('cube.npy'), ...flags);
    const direct = await parafac(truth.data, {
      components: 3,
      nonNegative: true,
      constraints: [null, { unimodal: true }],
    });
    expectClose(result.factors[1], direct.factors[1]);
    const table = toNested(await read(scratch('first', 'mode-1.csv')));
    expectClose(
      table.flatMap((line) => line.slice(-3)),
      direct.factors[1],
      1e-6,
    );
    expect(worstColumn(result.areas, truth.areas)).toBeLessThan(0.03);
    const again = await resolve('again', scratch('cube.npy'), '--options', scratch('first', 'result.json'));
    expect(again.spectra).toEqual(result.spectra);
    expect(
      worstSpectrum(await resolve('dtld', scratch('cube.npy'), '--method', 'dtld', '-k', '3'), truth),
    ).toBeLessThan(0.1);
  });

  it('fits files of differing lengths by PARAFAC2, to which PARAFAC points', async () => {
    const truth = simulate('shifted_gcms', { seed: 1, samples: 8, scans: 50, masses: 40, components: 3 });
    const files = await Promise.all(
      toNested(truth.data).map(async (run, at) => {
        await write(scratch(`run${at}.npy`), toArray(run.slice(at % 3)));
        return scratch(`run${at}.npy`);
      }),
    );
    const result = await resolve('runs', ...files, '--method', 'parafac2', '-k', '3');
    expect(Math.max(worstSpectrum(result, truth), worstColumn(result.areas, truth.areas))).toBeLessThan(0.05);
    const refused = await curveres(
      'resolve',
      ...files,
      '--method',
      'parafac',
      '-k',
      '3',
      '--out',
      scratch('none'),
    );
    expect(refused.stderr).toMatch(/use parafac2/);
  });
});
