import { CurveresError, messageOf } from '../../core/errors.js';
import { canonical } from '../digest.js';
import { seedsOf, type Cell } from '../plan.js';
import { failure, type Outcome } from '../row.js';
import { startClock, timeKernel } from './clock.js';
import { unpackFiles } from './files.js';
import { preparation } from './library-methods.js';
import { optionsFor } from './methods.js';
import { score } from './metrics.js';
import { perturb } from './perturb.js';
import { toProblem, type Problem } from './problem.js';
import type { Registry } from './registry.js';

/** A method's first call in a process pays for loading and compiling. If it is this short, it is timed again. */
const WARM_UP_SECONDS = 0.5;
/** A machine's speed drifts, so the kernel is timed again after this long. */
const KERNEL_AGE_MS = 5000;

/** Keeps the latest value made. */
function latest<Value>() {
  let kept: { key: string; value: Value } | undefined;
  return async (identity: unknown, make: () => Promise<Value>) => {
    const key = canonical(identity);
    if (kept?.key !== key) kept = { key, value: await make() };
    return kept.value;
  };
}

/** Runs cells one at a time, in this process. */
export class CellRunner {
  private readonly original = latest<Problem>();
  private readonly perturbed = latest<Problem>();
  private readonly warm = new Set<string>();
  private kernel = { times: timeKernel(), at: performance.now() };
  private files: Problem | undefined;

  constructor(private readonly registry: Registry) {}

  /** `packed` is the data set of a cell that has files, unless the last such cell had the same. */
  async run(cell: Cell, packed?: string): Promise<Outcome> {
    try {
      if (packed) this.files = unpackFiles(packed);
      return await this.measure(cell, await this.problemOf(cell));
    } catch (error) {
      return failure(
        error instanceof CurveresError ? `${error.code}: ${error.message}` : messageOf(error) || 'Error',
      );
    }
  }

  private problemOf(cell: Cell): Promise<Problem> {
    const { dataset, perturbation, source } = cell;
    const seeds = seedsOf(cell);
    const generate = async () => {
      const { entry: generator } = this.registry.generators.find(dataset.simulate ?? '');
      return toProblem(await generator({ seed: seeds.data, ...structuredClone(dataset.options) }), dataset);
    };
    return this.perturbed([dataset, source, perturbation, seeds.data, seeds.perturbation], async () => {
      const original =
        source && this.files ? this.files : await this.original([dataset, seeds.data], generate);
      return perturb(original, perturbation, seeds.perturbation);
    });
  }

  private async measure(cell: Cell, problem: Problem): Promise<Outcome> {
    const { startFrom } = cell.method;
    const [first, main] = [startFrom ?? cell.method, cell.method].map(({ method }) =>
      this.registry.methods.find(method),
    );
    const foreign = first.digest ?? main.digest;
    const clock = foreign ? 'wall' : 'cpu';
    const prepared = { ...problem };
    for (const { method, options } of cell.method.prepare ?? [])
      prepared.data = await preparation(method)(prepared.data, options);
    const request = { problem: prepared, ...(await optionsFor(cell.method, prepared, seedsOf(cell).method)) };
    // A user's method may change its input, which later cells share, and may wait for another program.
    const given = foreign ? structuredClone(request) : request;
    const timed = async () => {
      const elapsed = startClock();
      const lead = startFrom && (await first.entry({ ...given, options: startFrom.options ?? {} }));
      const fit = await main.entry({ ...given, lead });
      return { fit, seconds: elapsed()[clock] };
    };
    if (performance.now() - this.kernel.at > KERNEL_AGE_MS)
      this.kernel = { times: timeKernel(), at: performance.now() };
    let call = await timed();
    if (!foreign && !this.warm.has(cell.method.name) && call.seconds < WARM_UP_SECONDS) call = await timed();
    this.warm.add(cell.method.name);
    const scores = await score(
      call.fit,
      problem,
      cell.metrics.map((name) => [name, this.registry.metrics.find(name).entry]),
    );
    return { ...scores, seconds: call.seconds, kernelSeconds: this.kernel.times[clock] };
  }
}
