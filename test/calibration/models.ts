import { fromRows } from '../../lib/core/array.js';
import * as curveres from '../../lib/index.js';
import { band, elutionSystem, whiteSystem } from './systems.js';

const { spectra, draw } = whiteSystem(4, { channels: 16 });
const [{ x, y }, fresh] = [draw(14), draw(2, 1).x];
const eluting = elutionSystem(4, { centres: [5, 9], rows: 14, channels: 10 });
const [levels, mixture] = [[0.5, 1, 1.5], eluting.run([0.6, 0.8], 1)];
const standards = eluting.standards(levels);
const bands = fromRows([band(30, 12, 4)]);
const overlapped = fromRows([band(30, 12, 4).map((value, at) => 0.6 * value + band(30, 19, 3)[at])]);
const preprocess = [{ savitzkyGolay: { window: 5 } }, 'msc'];

/** A small model of every kind, and samples for it. */
export const MODELS = {
  pls: [() => curveres.pls(x, y, { components: 2, scale: true, preprocess }), fresh],
  quadraticPls: [() => curveres.quadraticPls(x, y, { components: 2 }), fresh],
  localRegression: [() => curveres.localRegression(x, y, { components: 2 }), fresh],
  optimisedScaling: [() => curveres.optimisedScaling(x, y, { components: 3 }), fresh],
  kalmanFilter: [() => curveres.kalmanFilter(spectra), fresh],
  kMatrix: [() => curveres.kMatrix(x, y, { intercept: true, weighted: true }), fresh],
  localCurveFit: [() => curveres.localCurveFit(bands), overlapped],
  rafa: [() => curveres.rafa(standards, levels), mixture],
  nPls: [() => curveres.nPls(standards, levels, { components: 1 }), mixture],
  calibrationLine: [() => curveres.calibrationLine([4, 2], [1, NaN]), [3]],
};
