import { fork, type ChildProcess } from 'node:child_process';
import { mapConcurrently } from '../core/concurrency.js';
import { CurveresError, throwIfAborted } from '../core/errors.js';
import { packagePath } from '../core/package-files.js';
import type { Cell } from './plan.js';
import { failure, type Outcome } from './row.js';

const PROGRAM = packagePath('dist/chunks/study.child.cjs');
const START_SECONDS = 300;

/** Gives the packed data set that has this digest. */
type Sources = (digest: string) => Promise<string>;
type Reply = { message: unknown } | { ended: string } | { late: true };

class CellProcess {
  private readonly child: ChildProcess;
  private listener: ((reply: Reply) => void) | undefined;
  private ending: Reply | undefined;
  /** The digest of the files that it holds. */
  source: string | undefined;

  constructor(modules: readonly string[]) {
    this.child = fork(PROGRAM, modules, {
      env: { ...process.env, CURVERES_THREADS: '1' },
      execArgv: [],
      serialization: 'advanced',
      // What a user's method prints must not mix with a command's results.
      stdio: ['ignore', 2, 2, 'ipc'],
    });
    const end = (ended: string) => {
      this.ending = { ended };
      this.listener?.(this.ending);
    };
    this.child.on('message', (message) => this.listener?.({ message }));
    this.child.on('error', (error) => end(error.message));
    this.child.on('exit', (status, signal) => end(signal ?? `exit status ${status}`));
  }

  /** Sends a request, if any, and waits for what happens next. */
  async reply(seconds: number, request?: object): Promise<Reply> {
    if (this.ending) return this.ending;
    let timer: NodeJS.Timeout | undefined;
    const reply = await new Promise<Reply>((resolve) => {
      this.listener = resolve;
      timer = setTimeout(() => resolve({ late: true }), 1000 * seconds);
      if (request) this.child.send(request);
    });
    clearTimeout(timer);
    return reply;
  }

  kill(): void {
    this.child.kill('SIGKILL');
  }
}

/**
 * Runs each cell in a process with one native thread, as many at once as it is asked for. Processes rather than
 * threads give each cell its own CPU time, and let a crash or a time limit end that cell alone.
 */
export class ProcessPool {
  private readonly all = new Set<CellProcess>();
  private readonly idle: CellProcess[] = [];
  private closed = false;

  constructor(private readonly modules: readonly string[]) {}

  async run(cell: Cell, sources: Sources): Promise<Outcome> {
    let reply = await this.attempt(cell, sources);
    // The process may have been killed from outside, through no fault of the cell.
    if ('ended' in reply) reply = await this.attempt(cell, sources);
    if ('message' in reply) return reply.message as Outcome;
    return failure(
      'late' in reply
        ? `The cell was stopped after ${cell.timeLimit} s. Raise timeLimit, or cap the method's iterations.`
        : `The cell's process ended twice (${reply.ended}). Check the method, or use fewer workers if memory ran out.`,
    );
  }

  /** Cells under way reject. */
  close(): void {
    this.closed = true;
    for (const child of this.all) child.kill();
  }

  private requireOpen(): void {
    if (this.closed) throw new CurveresError('ABORTED', 'The study was stopped.');
  }

  private async start(): Promise<CellProcess> {
    this.requireOpen();
    const child = new CellProcess(this.modules);
    this.all.add(child);
    const reply = await child.reply(START_SECONDS);
    if ('message' in reply) return child;
    child.kill();
    this.requireOpen();
    throw new CurveresError(
      'CALLBACK_FAILED',
      `A process for the study's cells did not start (${'ended' in reply ? reply.ended : 'no answer'}). ` +
        'Check that your modules load in plain Node, or use fewer workers.',
    );
  }

  private async attempt(cell: Cell, sources: Sources): Promise<Reply> {
    const files = cell.source && (await sources(cell.source));
    const child = this.idle.pop() ?? (await this.start());
    const packed = cell.source === child.source ? undefined : files;
    child.source = cell.source ?? child.source;
    const reply = await child.reply(cell.timeLimit, { cell, packed });
    this.requireOpen();
    if ('message' in reply) this.idle.push(child);
    else {
      child.kill();
      this.all.delete(child);
    }
    return reply;
  }
}

/** Cells to run, here or on a queue. */
export interface Batch {
  cells: Cell[];
  /** The packed data sets, by digest. */
  sources: Map<string, string>;
  finish: (cell: Cell, outcome: Outcome) => Promise<void>;
  signal?: AbortSignal;
}

export async function runHere({ cells, sources, finish, signal }: Batch, modules: string[], workers: number) {
  const pool = new ProcessPool(modules);
  const stop = () => pool.close();
  signal?.addEventListener('abort', stop);
  try {
    throwIfAborted(signal);
    await mapConcurrently(cells.length, workers, async (at) => {
      await finish(
        cells[at],
        await pool.run(cells[at], (digest) => Promise.resolve(sources.get(digest) ?? '')),
      );
    });
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
  }
}
