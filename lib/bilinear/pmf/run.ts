import type { WeightedData } from '../../explore/observed.js';
import type { Problem } from '../conclude.js';
import type { AlsSettings } from '../fit.js';

/** What the stages of one PMF call share. */
export interface PmfRun extends Problem<WeightedData> {
  settings: AlsSettings;
  /** Reports that one of the call's many fits has ended. */
  step: (q: number) => void;
}
