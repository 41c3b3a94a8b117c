import { z } from 'zod';
import { formatShape, transposed, type NdArray } from '../../core/array.js';
import { toMatrix } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { layOut, pairLayout, type Block, type DataInput, type Layout } from '../../core/layout.js';
import { count, executionOptions } from '../../core/options.js';
import type { Factors } from '../../core/resolution.js';
import { sum } from '../../core/vectors.js';
import { layOutCube } from '../model/cube.js';
import { unfolded } from '../model/loadings.js';
import { finiteMatrix, loadingsOf, refuseTucker, requireSizes, type FactorsInput } from '../model/factors.js';
import { modeSelection } from '../model/mode-constraints.js';
import type { Parafac2Result } from '../parafac2/parafac2.js';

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

/** What scoring and the diagnostics read of a PARAFAC2 fit, besides its matrices. */
const parafac2Parts = z.object({
  runs: z.array(count),
  settings: z.object({
    nonNegative: modeSelection,
    unimodal: z.boolean(),
    coupling: z.number().gt(0).optional(),
    acceleration: z.boolean(),
    maxIterations: count,
    tolerance: z.number(),
  }),
});

export function bilinearOf(fit: Parafac2Fit): Factors {
  const concentrations = finiteMatrix(fit.concentrations, 'fit.concentrations');
  const spectra = finiteMatrix(fit.spectra, 'fit.spectra');
  const components = spectra.shape[0];
  const whole =
    parafac2Parts.safeParse(fit).success &&
    formatShape(concentrations.shape) === formatShape([sum(fit.runs), components]) &&
    formatShape(toMatrix(fit.overlap, 'fit.overlap').shape) === formatShape([components, components]);
  if (whole) return { concentrations: transposed(concentrations), spectra };
  throw new CurveresError(
    'INVALID_SHAPE',
    'The parts of this PARAFAC2 fit are incomplete or do not match. Pass it as parafac2 or loadResult gave it.',
  );
}

/** Data in the units and order of a fit's profiles, each with the axis of its mode. A PARAFAC2 fit shares no rows. */
export function likeFit<LaidOut extends { layout: Layout; blocks: Block[] }>(
  laidOut: LaidOut,
  spectra: NdArray,
  rows?: NdArray,
  runs?: NdArray,
): LaidOut {
  const { layout } = laidOut;
  if (layout.channels !== spectra.shape[1]) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `The data have ${layout.channels} channels but the fit has ${spectra.shape[1]}. Crop or resample them to its channels.`,
    );
  }
  const model = {
    runAxis: runs?.axes?.[1],
    rowAxes: layout.runs.map(() => rows?.axes?.[1]),
    channelAxis: spectra.axes?.[1],
  };
  return pairLayout(laidOut, model, ['the fit', 'the data']);
}

/** The data beside the fit that was made of them. */
export function pairWithData(method: string, data: DataInput, fit: MultiwayFit) {
  refuseTucker(fit);
  if (!isParafac2(fit)) {
    const [cube, loadings] = [layOutCube(method, data), loadingsOf(fit, 'fit')];
    requireSizes(loadings, cube.sizes, 'fit');
    const rows = loadings.length === 3 ? loadings[1] : undefined;
    const laidOut = likeFit(cube, loadings[loadings.length - 1], rows, loadings[0]);
    return { laidOut, model: unfolded(loadings), loadings };
  }
  const model = bilinearOf(fit);
  const laidOut = likeFit(layOut(data, { kind: 'chromatography' }), model.spectra);
  if (formatShape(laidOut.layout.runs) !== formatShape(fit.runs)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${method}: these runs have other lengths than those of the fit. Pass the fitted data; for new runs use scoreSamples.`,
    );
  }
  return { laidOut, model, loadings: undefined };
}
