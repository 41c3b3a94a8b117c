import type { ResidentMatrix } from '../../engine/resident.js';
import type { WeightedData } from '../../explore/observed.js';
import type { Problem } from '../result.js';
import type { AlsSettings } from '../fit.js';

/** What the stages of one PMF call share. */
export interface PmfRun extends Problem<WeightedData> {
  /** The matrix in which starts are looked for. */
  rough: ResidentMatrix;
  settings: AlsSettings;
  /** Reports that one or more of the call's many fits have ended, or are not needed. */
  step: (q: number, fits?: number) => void;
}
