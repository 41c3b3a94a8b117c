import type { NdArray } from '../../core/array.js';
import { Random } from '../../core/random.js';
import { sum } from '../../core/vectors.js';
import type { AlsOutcome } from '../../engine/als.js';
import { runBatch } from '../../engine/batch.js';
import type { Execution } from '../../engine/call.js';
import { fittedRuns } from '../../explore/windows.js';
import { adaptStart } from '../adapt-start.js';
import { fitFrom } from '../fit.js';
import { findStart, type Start, type StartName } from '../start.js';
import type { PmfRun } from './run.js';
import { randomSpectra, VARIATION_COUNT, vary } from './variations.js';

/** Fits whose Q differs by less than this share, or by less than 0.1, found the same solution. */
const SAME_SOLUTION = 1e-4;
/** How many of the best distinct solutions are varied. */
const PARENTS = 4;

export interface StartSummary {
  /** The Q that this start reached. */
  qTrue: number;
  /** The robust Q that this start reached. */
  qRobust: number;
  /** This start's Q (the robust one, with `robust`) before any restart improved it. */
  qInitial: number;
  /** How many iterations this start's fit took. */
  iterations: number;
  /** Whether this start's fit settled. */
  converged: boolean;
  /** Whether this start's Q equals the lowest, to within 0.01 %. */
  best: boolean;
}

interface Solution extends Omit<StartSummary, 'qInitial' | 'best'> {
  /** qRobust in robust mode, else qTrue. */
  q: number;
  spectra: NdArray;
  /** Counts all fits of the search. */
  serial: number;
  /** Kept for the starts that were not random. */
  outcome?: AlsOutcome;
}

const margin = (q: number) => Math.max(SAME_SOLUTION * q, 0.1);

class Search {
  /** Only the leader's concentrations are kept. */
  leader?: { q: number; serial: number; outcome: AlsOutcome };
  readonly reached: number[] = [];
  iterations = 0;

  constructor(private readonly run: PmfRun) {}

  async fit(start: Start, serial: number, execution: Execution, informed = false): Promise<Solution> {
    const { run } = this;
    const adapted = await adaptStart(start, run.plan, run.rough);
    const outcome = await fitFrom(adapted, run, { ...run.settings, ...execution });
    const { qOfColumns, qRobust } = await run.data.weights.residuals(outcome, { execution });
    const qTrue = sum(qOfColumns);
    const q = run.settings.robust ? qRobust : qTrue;
    // The serial number settles ties, whichever fit ends first.
    if (!this.leader || q < this.leader.q || (q === this.leader.q && serial < this.leader.serial)) {
      this.leader = { q, serial, outcome };
    }
    this.reached.push(q);
    this.iterations += outcome.history.length;
    run.step(this.leader.q);
    const converged = outcome.stopReason === 'tolerance' || outcome.stopReason === 'exact-fit';
    return {
      q,
      qTrue,
      qRobust,
      iterations: outcome.history.length,
      converged,
      spectra: outcome.spectra,
      serial,
      ...(informed && { outcome }),
    };
  }

  isBest(q: number): boolean {
    return this.leader !== undefined && q <= this.leader.q + margin(this.leader.q);
  }
}

function bestDistinct(solutions: Solution[]): number[] {
  const ranked = [...solutions.keys()].sort((a, b) => solutions[a].q - solutions[b].q);
  const qAt = (rank: number) => solutions[ranked[rank]].q;
  return ranked
    .filter((_, rank) => rank === 0 || qAt(rank) > qAt(rank - 1) + margin(qAt(rank)))
    .slice(0, PARENTS);
}

/**
 * Fits from the chosen starts and from random ones. While fewer than half agree on the lowest Q, rounds of restarts
 * follow: variations of the best starts, and fresh random ones. A start is replaced by a restart that beats it.
 */
export async function fitStarts(
  run: PmfRun,
  openings: (StartName | Start)[],
  options: { starts: number; restartRounds: number; seed: number },
) {
  const { starts: count, restartRounds, seed } = options;
  const { components } = run.plan;
  const sizes = (await run.data.matrix.squares('columns')).map(Math.sqrt);
  const search = new Search(run);
  const toStart = (profiles: NdArray): Start => ({ side: 'spectra', profiles, given: false });

  const solutions = await runBatch(count, run.settings, async (index, execution) => {
    const random = new Random(seed, index);
    const opening = openings.at(index) ?? 'random';
    const chosen = opening !== 'random';
    const start = chosen
      ? await findStart(opening, run.rough, fittedRuns(run.layout), components, random)
      : toStart(randomSpectra(components, sizes, random));
    return search.fit(start, index, execution, chosen);
  });
  const initial = solutions.map(({ q }) => q);

  let round = 0;
  for (; round < restartRounds && 2 * solutions.filter(({ q }) => search.isBest(q)).length < count; round++) {
    const [parents, pool] = [bestDistinct(solutions), solutions.map(({ spectra }) => spectra)];
    const trials = await runBatch(count, run.settings, async (index, execution) => {
      const serial = (round + 1) * count + index;
      const random = new Random(seed, serial);
      const variation = serial % (VARIATION_COUNT + 1);
      const fresh = variation === VARIATION_COUNT || components === 1;
      const owner = fresh ? index : parents[random.below(parents.length)];
      const spectra = fresh
        ? randomSpectra(components, sizes, random)
        : vary(pool[owner], variation, { pool, sizes, random });
      return { owner, solution: await search.fit(toStart(spectra), serial, execution) };
    });
    for (const { owner, solution } of trials) {
      const { q, outcome } = solutions[owner];
      if (solution.q + (outcome ? margin(solution.q) : 0) < q) solutions[owner] = solution;
    }
  }

  const leader = search.leader as NonNullable<Search['leader']>;
  if (round < restartRounds) run.step(leader.q, (restartRounds - round) * count);
  const starts = solutions.map(({ q, qTrue, qRobust, iterations, converged }, index): StartSummary => {
    return { qTrue, qRobust, qInitial: initial[index], iterations, converged, best: search.isBest(q) };
  });
  // Where rotations fit equally well, the last digits of Q favour those that follow the noise. A start taken
  // from the data is then nearer the truth than a random one, so it wins a tie; pure variables before pure rows.
  const tied = ({ q, outcome }: Solution) => outcome && search.isBest(q);
  const informed =
    solutions.find((solution, index) => openings[index] === 'opa-variables' && tied(solution)) ??
    solutions.find(tied);
  return {
    outcome: informed?.outcome ?? leader.outcome,
    bestStart: solutions.findIndex(({ serial }) => serial === (informed ?? leader).serial),
    starts,
    totalIterations: search.iterations,
    unconfirmed: count > 1 && search.reached.filter((q) => search.isBest(q)).length === 1,
  };
}
