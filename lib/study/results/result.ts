import type { Definition } from '../definition.js';
import type { StudyRow } from '../row.js';
import type { BaselineCheck } from './baseline.js';
import type { StudyComparison, StudySummary } from './summary.js';

/** A statement of a paper, tested on this run's results. */
export interface StudyFinding {
  claim: string;
  holds: boolean;
  measured: string;
}

export interface StudyResult {
  /** With its defaults filled in. */
  definition: Definition;
  /** One for each cell, by data set, perturbation, method and replicate. */
  rows: StudyRow[];
  summary: StudySummary[];
  comparisons: StudyComparison[];
  /** For the built-in studies. */
  findings: StudyFinding[];
  /** How many cells this call ran, how many it found finished, and how many of both failed. */
  ran: number;
  resumed: number;
  failed: number;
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
