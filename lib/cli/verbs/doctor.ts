import type { Command } from 'commander';
import { CurveresError } from '../../core/errors.js';
import { version } from '../../core/version.js';
import { engineInfo } from '../../engine/addon.js';
import { svd } from '../../engine/linalg.js';
import { columns, print } from '../terminal.js';

/** A BLAS with the wrong kernel for its CPU can load and still miscompute. */
async function checkArithmetic(): Promise<void> {
  const size = 48;
  // The identity plus a matrix of ones: one singular value of size + 1, and the rest 1.
  const data = new Float64Array(size * size).map((_, cell) => (cell % (size + 1) === 0 ? 2 : 1));
  const { s } = await svd({ shape: [size, size], data });
  if (s.every((value, index) => Math.abs(value - (index === 0 ? size + 1 : 1)) < 1e-10)) return;
  throw new CurveresError(
    'NUMERICAL_FAILURE',
    'OpenBLAS gives wrong results on this CPU. Upgrade it, or set OPENBLAS_CORETYPE to an older kernel such as Haswell.',
  );
}

async function doctor(flags: { json?: boolean }): Promise<void> {
  const engine = engineInfo();
  await checkArithmetic();
  const platform = `${process.platform}-${process.arch}`;
  const forced = process.env.OPENBLAS_CORETYPE ? ' (set by OPENBLAS_CORETYPE)' : '';
  const turns = engine.blasThreading === 'serial' ? ' (may not be thread-safe, so calls take turns)' : '';
  print(
    flags.json,
    { version, node: process.versions.node, platform, ...engine },
    columns([
      ['curveres', `${version} on Node ${process.versions.node}, ${platform}`],
      ['BLAS', engine.blas],
      ['BLAS kernel', engine.blasKernel + forced],
      ['BLAS build', engine.blasThreading + turns],
      ['vector path', `${engine.vectorPath} (this CPU runs ${engine.vectorPaths.join(', ')})`],
      ['threads', String(engine.threads)],
      ['self-check', 'passed'],
    ]),
  );
}

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check the native addon, and show the BLAS, its kernel, the vector path and the threads')
    .option('--json', 'print as JSON')
    .action(doctor);
}
