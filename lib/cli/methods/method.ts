import type { Option } from 'commander';
import type { IterationReport } from '../../core/iteration.js';
import type { DataInput } from '../../core/layout.js';
import type { Progress } from '../../core/options.js';
import type { Resolution } from '../../core/resolution.js';
import type { Inputs } from '../inputs.js';

/** Unchecked, as flags and files give them: the library's own checker refuses what a method does not take. */
export type LooseOptions = Record<string, unknown>;

export interface MethodCall {
  data: DataInput;
  inputs: Inputs;
  /** From --options, overridden by the flags under their camel-case names. */
  options: LooseOptions;
  onProgress?: (progress: Progress) => void;
}

export interface MethodOutcome {
  result: Resolution & Partial<IterationReport>;
  /** The options that repeat the fit. */
  options: LooseOptions;
  /** Lines for the terminal, beyond the common summary. */
  summary?: string[];
  /** The same for --json. */
  figures?: Record<string, unknown>;
  /** More files for the output folder, by name. */
  files?: Record<string, string>;
}

/** The methods of one family, as `curveres resolve --method` offers them. */
export interface MethodFamily {
  /** Flags that only this family takes. */
  flags: Option[];
  methods: Record<string, (call: MethodCall) => Promise<MethodOutcome>>;
}
