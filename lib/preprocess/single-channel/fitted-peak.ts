export interface PeakParameters {
  /** The area under the whole peak, in data units times axis units. */
  area: number;
  /** The centre, in axis units; for 'emg', that of the Gaussian before its tail. */
  position: number;
  /** The full width at half height, in axis units; for 'emg', that of the Gaussian. */
  width: number;
  /** For 'pseudo-voigt': the Lorentzian's share of the area. */
  mix?: number;
  /** For 'emg': the time constant of the decay, in axis units. */
  tail?: number;
}

export interface FittedPeak extends PeakParameters {
  /** The height of the fitted peak above its baseline. */
  height: number;
  /**
   * The standard error of each parameter, for the noise that the trace shows. NaN for one that is at its bound or undetermined.
   */
  standardErrors: PeakParameters;
}
