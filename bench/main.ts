// npm run bench [usual | large] [FAMILY[:PART]...]: every file in families/ is one family, and exports `run` or `parts`.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { engineInfo, version } from 'curveres';
import { Bench } from './harness.js';
import { arithmeticRate } from './limit.js';

type Part = (bench: Bench) => Promise<void> | void;

const known = readdirSync(new URL('families', import.meta.url)).map((file) => file.replace(/\.ts$/, ''));
const words = process.argv.slice(2);
const sizes = words.includes('usual') ? [1] : words.includes('large') ? [10] : [1, 10];
const asked = words.filter((word) => word !== 'usual' && word !== 'large');
const unknown = asked.find((name) => !known.includes(name.split(':')[0]));
if (unknown !== undefined) {
  console.error(`There is no benchmark "${unknown}". The families are: ${known.join(', ')}.`);
  process.exit(2);
}

const folder = mkdtempSync(join(tmpdir(), 'curveres-bench-'));
try {
  const bench = new Bench(folder, sizes);
  const engine = engineInfo();
  console.log(
    `machine   ${cpus()[0].model}, ${engine.threads} threads, ${Math.round(totalmem() / 2 ** 30)} GiB, ` +
      `${Math.round((await arithmeticRate()) / 1e9)} GFLOP/s at its peak`,
  );
  console.log(`curveres  ${version} on Node ${process.versions.node}, vector path ${engine.vectorPath}`);
  console.log(`BLAS      ${engine.blas}; kernel ${engine.blasKernel}`);
  console.log(`peers     ${bench.describePeers()}`);
  if (process.env.OPENBLAS_CORETYPE) {
    console.log(
      'OPENBLAS_CORETYPE is set, which may slow the peers. Unset it and OPENBLAS_L2_SIZE for this command.',
    );
  }
  for (const word of asked.length > 0 ? asked : known) {
    const [name, part] = word.split(':') as [string, string?];
    const family = (await import(`./families/${name}.js`)) as { run: Part; parts?: Record<string, Part> };
    const parts = Object.entries(family.parts ?? { all: family.run });
    const chosen = parts.filter(([key]) => key === (part ?? key));
    if (chosen.length === 0) {
      console.error(`${name} has no part "${part}", only: ${parts.map(([key]) => key).join(', ')}.`);
      process.exitCode = 2;
    }
    for (const [, run] of chosen) await run(bench);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
