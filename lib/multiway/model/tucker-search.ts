import { zeros } from '../../core/array.js';
import { Random } from '../../core/random.js';
import { runBatch } from '../../engine/batch.js';
import type { Execution, Watch } from '../../engine/call.js';
import { compressModes, runTucker, type Tensor } from '../../engine/multiway.js';
import { expand } from './compress.js';
import { distinctMinima } from './starts.js';

/** The starts run on a core with this many more directions in each mode than are asked for. */
const SPARE_DIRECTIONS = 8;
const SEARCH = { maxIterations: 100, tolerance: 1e-7 };
/** A core can rank close minima wrongly, so this many compete on the data. */
const FINALISTS = 3;

interface TuckerSettings extends Execution, Pick<Watch, 'onProgress'> {
  starts: number;
  seed: number;
  maxIterations: number;
  tolerance: number;
}

type Outcome = Awaited<ReturnType<typeof runTucker>>;

const bestFirst = (outcomes: Outcome[]) =>
  distinctMinima(
    outcomes.map((outcome) => ({ ...outcome, loss: (outcome.history.at(-1) ?? 0) ** 2, sumOfSquares: 1 })),
  );

/** The bases of the best minima that random starts reach on a core, apart from that of the usual start. */
async function rivalBases(
  data: Tensor,
  ranks: number[],
  { starts, seed }: TuckerSettings,
  execution: Execution,
) {
  if (starts === 1) return [];
  const kept = ranks.map((rank, mode) => Math.min(rank + SPARE_DIRECTIONS, data.sizes[mode]));
  const compressed = await compressModes(data, kept, execution);
  const tried = await runBatch(starts, execution, (index, each) => {
    const random = new Random(seed, index);
    const bases = ranks.map((rank, mode) => zeros(rank, kept[mode]));
    for (const { data: cells } of bases) cells.forEach((_, cell) => (cells[cell] = random.normal()));
    return runTucker(
      compressed.core,
      { ranks, stop: SEARCH, bases: index > 0 ? bases : undefined },
      { ...each, ...SEARCH },
    );
  });
  return bestFirst(tried)
    .slice(0, FINALISTS)
    .filter(({ bases }) => bases !== tried[0].bases)
    .map(({ bases }) => expand(bases, compressed));
}

/** The fit from each mode's leading singular vectors, unless a random start leads to a better one. */
export async function searchTucker(
  data: Tensor,
  ranks: number[],
  settings: TuckerSettings,
): Promise<Outcome> {
  const { maxIterations, tolerance, threads, signal } = settings;
  const [stop, execution] = [
    { maxIterations, tolerance },
    { threads, signal },
  ];
  const usual = await runTucker(data, { ranks, stop }, settings);
  const rivals = await rivalBases(data, ranks, settings, execution);
  const finished = await runBatch(rivals.length, execution, (index, each) =>
    runTucker(data, { ranks, stop, bases: rivals[index] }, { ...each, maxIterations }),
  );
  return bestFirst([usual, ...finished])[0];
}
