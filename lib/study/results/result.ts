import type { Definition } from '../definition.js';
import type { StudyRow } from '../row.js';
import type { BaselineCheck } from './baseline.js';
import type { StudyComparison, StudySummary } from './summary.js';

/** A statement of a paper, tested on this run's results. */
export interface StudyFinding {
  /** What the paper states. */
  claim: string;
  /** Whether this run bears the claim out. */
  holds: boolean;
  /** The figures from this run on which the claim was judged. */
  measured: string;
}

export interface StudyResult {
  /** The definition that was run, with its defaults filled in. */
  definition: Definition;
  /** The result of each cell, by data set, perturbation, method and replicate. */
  rows: StudyRow[];
  /** Each metric over the replicates, for each data set, perturbation and method. */
  summary: StudySummary[];
  /** The paired differences between each two methods, for each data set, perturbation and metric. */
  comparisons: StudyComparison[];
  /** The claims of the paper behind a built-in study, tested on these results. Empty for other studies. */
  findings: StudyFinding[];
  /** How many cells this call ran. */
  ran: number;
  /** How many cells an earlier call had finished. */
  resumed: number;
  /** How many of all the cells failed. */
  failed: number;
  /** The comparison with an earlier run, if `baseline` named one. */
  baseline?: BaselineCheck;
}

/** What the outputs need to know of a metric. */
export interface MetricInfo {
  name: string;
  meaning: string;
  loss: boolean;
  ofWhole: boolean;
  ofComponents: boolean;
}
