import { z } from 'zod';
import { formatShape, transposed, type NdArray } from '../core/array.js';
import { requireSameAxis } from '../core/axes.js';
import { CurveresError } from '../core/errors.js';
import { layOut, type DataInput, type Layout } from '../core/layout.js';
import { executionOptions } from '../core/options.js';
import type { Factors } from '../core/resolution.js';
import { layOutCube } from './cube.js';
import { unfolded } from './loadings.js';
import { finiteMatrix, loadingsOf, requireSizes, type FactorsInput } from './model.js';
import type { Parafac2Result } from './parafac2.js';

// Fits as the diagnostics take them: perhaps stored and read again, and so checked like any input.

export const executionOnly = z.strictObject(executionOptions);
export type ExecutionOptions = z.input<typeof executionOnly>;

export type Parafac2Fit = Pick<
  Parafac2Result,
  'spectra' | 'concentrations' | 'runs' | 'overlap' | 'settings'
>;
export type MultiwayFit = FactorsInput | Parafac2Fit;

export function isParafac2(fit: MultiwayFit): fit is Parafac2Fit {
  return typeof fit === 'object' && fit !== null && 'overlap' in fit && 'settings' in fit && 'runs' in fit;
}

export function bilinearOf(fit: Parafac2Fit): Factors {
  return {
    concentrations: transposed(finiteMatrix(fit.concentrations, 'fit.concentrations')),
    spectra: finiteMatrix(fit.spectra, 'fit.spectra'),
  };
}

export function requireChannels(layout: Layout, spectra: NdArray): void {
  if (layout.channels !== spectra.shape[1]) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `The data have ${layout.channels} channels but the fit has ${spectra.shape[1]}. Crop or resample them to its channels.`,
    );
  }
  requireSameAxis(spectra.axes?.[1], layout.channelAxis, ['the fit', 'the data']);
}

/** The data beside the fit that was made of them. */
export function pairWithData(method: string, data: DataInput, fit: MultiwayFit) {
  if (!isParafac2(fit)) {
    const [cube, loadings] = [layOutCube(method, data), loadingsOf(fit, 'fit')];
    requireSizes(loadings, cube.sizes, 'fit');
    requireChannels(cube.layout, loadings[loadings.length - 1]);
    return { laidOut: cube, model: unfolded(loadings), loadings };
  }
  const [laidOut, model] = [layOut(data, { kind: 'chromatography' }), bilinearOf(fit)];
  requireChannels(laidOut.layout, model.spectra);
  if (formatShape(laidOut.layout.runs) !== formatShape(fit.runs)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: these runs have other lengths than those of the fit. Pass the fitted data; for new runs use scoreSamples.`,
    );
  }
  return { laidOut, model, loadings: undefined };
}
