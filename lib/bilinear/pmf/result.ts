import type { IterationReport } from '../../core/iteration.js';
import type { JudgedResolution } from '../../core/resolution.js';
import type { UsedSettings } from '../fit.js';
import type { Bootstrap } from './bootstrap.js';
import type { ChannelCategory } from './channels.js';
import type { Displacement } from './displacement.js';
import type { StartSummary } from './starts.js';
import type { QStatistics } from './statistics.js';

export interface PmfResult extends JudgedResolution, IterationReport, QStatistics {
  /** The minimised Q after each iteration of the best start. */
  history: number[];
  /** What each start came to. */
  starts: StartSummary[];
  /** The start that was kept, counted from 0. */
  bestStart: number;
  /** How many starts came to the lowest Q. */
  foundBest: number;
  /** The iterations of all starts and restarts together. */
  totalIterations: number;
  /** For each channel, the mean of max(value / uncertainty - 1, 0), before any down-weighting. */
  signalToNoise: number[];
  /**
   * For each channel, how it was weighted: in full ('strong'), with three times its uncertainty ('weak'), or not at
   * all ('bad').
   */
  categories: ChannelCategory[];
  /**
   * The estimated standard deviation of each channel, if no uncertainty was given.
   * @unit data units
   */
  estimatedUncertainty?: number[];
  /** How much the rotation by `fpeak` raised the minimised Q. */
  fpeakRise?: number;
  /** The spectra's intervals by the bootstrap, if it was asked for. */
  bootstrap?: Bootstrap;
  /** The spectra's intervals by displacement, if it was asked for. */
  displacement?: Displacement;
  /** What was done that you did not spell out, in plain words. */
  notes: string[];
  /** The settings that were used, with the defaults filled in. Pass them with your options to repeat the fit. */
  settings: UsedSettings & {
    /** The number of starts that were tried. */
    starts: number;
    /** The cap on rounds of restarts that applied. */
    restartRounds: number;
    /** Whether outliers were given less weight. */
    robust: boolean;
  };
}
