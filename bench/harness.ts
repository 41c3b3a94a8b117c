import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { engineInfo, read, type Dataset, type NdArray, type ReadOptions } from 'curveres';
import { npyPieces } from '../lib/io/formats/npy/npy.js';
import { limitOf, type Cost } from './limit.js';
import { addedMemory } from './memory.js';

/** The system's Python has the distribution's NumPy, which uses the same OpenBLAS as the addon. */
const PYTHON = process.env.PYTHON ?? (existsSync('/usr/bin/python3') ? '/usr/bin/python3' : 'python3');
const PEER_TIMEOUT_MS = 60 * 60_000;
const TIME_FOR_REPEATS_MS = 2000;

/** What a script in peers/ prints, beside figures of its own. */
interface PeerReport {
  seconds: number;
  version: string;
  /** The rise of its peak resident memory over the timed work, in bytes. */
  memory: number;
}

export type PeerResult<Figures> = Figures & PeerReport & { threads: number };

export function duration(seconds: number): string {
  return seconds >= 1 ? `${seconds.toPrecision(3)} s` : `${Number((1000 * seconds).toPrecision(3))} ms`;
}

export function megabytes(bytes: number): string {
  return `${Math.round(bytes / 1e6)} MB`;
}

/** The median time of several calls after one to warm up, and the last result. */
export async function time<Result>(work: () => Promise<Result> | Result, repeats = 9) {
  let result = await work();
  const times: number[] = [];
  for (let repeat = 0; repeat < repeats; repeat++) {
    const began = performance.now();
    result = await work();
    times.push((performance.now() - began) / 1000);
  }
  return { seconds: times.sort((a, b) => a - b)[Math.floor(repeats / 2)], result };
}

/** From the difference of two fits, which leaves out the copy of the data and the start. */
export async function timePerIteration(
  fit: (iterations: number) => Promise<unknown>,
  iterations: number,
): Promise<number> {
  const few = 10;
  const [short, long] = [await time(() => fit(few), 5), await time(() => fit(few + iterations), 5)];
  return (long.seconds - short.seconds) / iterations;
}

/** A file of the public data beside the checkout. Says so if it is absent. */
export async function readShared(name: string, options?: ReadOptions): Promise<Dataset | undefined> {
  const path = fileURLToPath(new URL(`../../shared/data/${name}`, import.meta.url));
  if (existsSync(path)) return read(path, options);
  console.log(`  ../shared/data/${name} is absent`);
  return undefined;
}

export class Bench {
  /** `sizes` are the multiples of its usual size at which each family runs. */
  constructor(
    private readonly folder: string,
    readonly sizes: number[],
  ) {}

  /** Writes an input that both sides then read. */
  save(name: string, array: NdArray): string {
    const path = join(this.folder, `${name}.npy`);
    writeFileSync(path, Buffer.concat(npyPieces(array)));
    return path;
  }

  /** Where a peer may leave an output. */
  pathFor(name: string): string {
    return join(this.folder, name);
  }

  private python<Report>(script: string, args: string[], threads: number): Report | { absent: string } {
    const count = String(threads);
    const { error, status, stdout, stderr } = spawnSync(
      PYTHON,
      ['-B', fileURLToPath(new URL(`peers/${script}`, import.meta.url)), ...args],
      {
        encoding: 'utf8',
        timeout: PEER_TIMEOUT_MS,
        env: { ...process.env, OPENBLAS_NUM_THREADS: count, OMP_NUM_THREADS: count },
      },
    );
    if (error && 'code' in error && error.code === 'ENOENT') return { absent: `there is no ${PYTHON}` };
    const missing = /ModuleNotFoundError: (.*)/.exec(stderr);
    if (missing) return { absent: missing[1] };
    if (status !== 0) throw new Error(`${script} failed:\n${error?.message ?? stderr}`);
    return JSON.parse(stdout.trim().split('\n').at(-1) ?? '') as Report;
  }

  describePeers(): string {
    const found = this.python<{ text: string }>('environment.py', [], 1);
    return 'absent' in found ? `absent (${found.absent})` : found.text;
  }

  /** Runs a peer on one thread and on all (or on `counts`), and returns the faster. Says so if it is absent. */
  peer<Figures>(
    name: string,
    script: string,
    args: string[],
    counts = [1, engineInfo().threads],
  ): PeerResult<Figures> | undefined {
    let best: PeerResult<Figures> | undefined;
    for (const threads of new Set(counts)) {
      const report = this.python<Figures & PeerReport>(script, args, threads);
      if ('absent' in report) {
        console.log(`  ${name} is absent (${report.absent}): install it, or put it on PYTHONPATH`);
        return undefined;
      }
      if (!best || report.seconds < best.seconds) best = { ...report, threads };
    }
    return best;
  }

  heading(text: string): void {
    console.log(`\n${text}`);
  }

  row(name: string, seconds: number, detail: string): void {
    console.log(`  ${name.padEnd(40)} ${duration(seconds).padStart(9)}  ${detail}`);
  }

  peerRow(name: string, peer: PeerResult<unknown>, detail: string): void {
    this.row(
      `${name} ${peer.version}, ${peer.threads} thread${peer.threads > 1 ? 's' : ''}`,
      peer.seconds,
      `+${megabytes(peer.memory)}; ${detail}`,
    );
  }

  /** Times our side, and prints it with the memory that it adds and its distance from this machine's limit. */
  async ours<Result>(
    name: string,
    work: () => Promise<Result>,
    { describe, cost }: { describe: (result: Result) => string; cost: (result: Result) => Cost },
  ): Promise<{ seconds: number; result: Result }> {
    const began = performance.now();
    const memory = await addedMemory(work);
    const repeats = Math.min(Math.max(Math.floor(TIME_FOR_REPEATS_MS / (performance.now() - began)), 1), 21);
    const timed = await time(work, repeats);
    this.row(
      name,
      timed.seconds,
      `${memory === undefined ? '' : `+${megabytes(memory)}; `}${describe(timed.result)}`,
    );
    await this.limit(timed.seconds, cost(timed.result));
    return timed;
  }

  async limit(seconds: number, cost: Cost): Promise<void> {
    const limit = await limitOf(cost);
    this.row(
      `  the limit (${limit.bound})`,
      limit.seconds,
      `we take ${(seconds / limit.seconds).toFixed(1)} times that`,
    );
  }

  ratio(what: string, theirs: number, ours: number): void {
    console.log(`  => ${Number((theirs / ours).toPrecision(3))} times ${what}`);
  }
}
