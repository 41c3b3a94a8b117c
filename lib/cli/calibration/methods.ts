import * as calibration from '../../calibration/index.js';
import type { NdArray } from '../../core/array.js';

/** Each method checks its own options, whatever they hold. */
type Options = never;

export type CalibrationMethod = { order: 1 | 2 } & (
  | {
      from: 'standards';
      /** Whether it is cross-validated. */
      validates?: true;
      fit: (x: NdArray, y: NdArray, options: Options) => Promise<calibration.CalibrationModel>;
    }
  | { from: 'spectra'; fit: (spectra: NdArray, options: Options) => Promise<calibration.CalibrationModel> }
  | {
      from: 'additions';
      fit: (x: NdArray, added: NdArray, options: Options) => Promise<calibration.AdditionResult>;
    }
  | { from: 'areas'; fit: (areas: NdArray, y: NdArray, options: Options) => calibration.CalibrationModel }
);

export const METHODS: Record<string, CalibrationMethod> = {
  pls: { from: 'standards', order: 1, validates: true, fit: calibration.pls },
  pcr: { from: 'standards', order: 1, validates: true, fit: calibration.pcr },
  'principal-covariates': {
    from: 'standards',
    order: 1,
    validates: true,
    fit: calibration.principalCovariates,
  },
  'k-matrix': { from: 'standards', order: 1, validates: true, fit: calibration.kMatrix },
  'p-matrix': { from: 'standards', order: 1, validates: true, fit: calibration.pMatrix },
  'internal-reference': { from: 'standards', order: 1, fit: calibration.internalReference },
  'local-regression': { from: 'standards', order: 1, validates: true, fit: calibration.localRegression },
  'quadratic-pls': { from: 'standards', order: 1, validates: true, fit: calibration.quadraticPls },
  'optimised-scaling': { from: 'standards', order: 1, validates: true, fit: calibration.optimisedScaling },
  'least-squares': { from: 'spectra', order: 1, fit: calibration.directLeastSquares },
  kalman: { from: 'spectra', order: 1, fit: calibration.kalmanFilter },
  'adaptive-kalman': { from: 'spectra', order: 1, fit: calibration.adaptiveKalman },
  'background-projection': { from: 'spectra', order: 1, fit: calibration.backgroundProjection },
  'local-curve-fit': { from: 'spectra', order: 1, fit: calibration.localCurveFit },
  rafa: { from: 'standards', order: 2, fit: calibration.rafa },
  gram: { from: 'standards', order: 2, fit: calibration.gramCalibration },
  rbl: { from: 'standards', order: 2, fit: calibration.residualBilinearisation },
  cbbl: { from: 'standards', order: 2, fit: calibration.backgroundBilinearisation },
  blls: { from: 'standards', order: 2, fit: calibration.bilinearLeastSquares },
  'n-pls': { from: 'standards', order: 2, validates: true, fit: calibration.nPls },
  addition: { from: 'additions', order: 1, fit: calibration.standardAddition },
  'target-addition': { from: 'additions', order: 1, fit: calibration.targetStandardAddition },
  'second-order-addition': { from: 'additions', order: 2, fit: calibration.secondOrderStandardAddition },
  line: { from: 'areas', order: 1, fit: calibration.calibrationLine },
};
