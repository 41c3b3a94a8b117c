import { z } from 'zod';
import { sizeOf, type NdArray } from '../../core/array.js';
import { layOut, type DataInput } from '../../core/layout.js';
import { count, executionOptions, seedOption } from '../../core/options.js';
import { layOutCube } from '../model/cube.js';
import { modeSelection } from '../model/mode-constraints.js';
import { parafac } from '../parafac/parafac.js';
import { parafac2 } from '../parafac2/parafac2.js';

/** What the diagnostics that fit models of their own pass on. */
export const refitOptions = {
  model: z.enum(['parafac', 'parafac2']).default('parafac'),
  /** Default: that of the model. */
  nonNegative: modeSelection.optional(),
  /** Fewer than for a single fit, since models with too many components never settle. */
  maxIterations: count.max(1e8).default(500),
  tolerance: z.number().min(0).lt(1).optional(),
  /** Fixes every random choice. */
  seed: seedOption,
  ...executionOptions,
};
type RefitSettings = z.output<z.ZodObject<typeof refitOptions>> & { components: number };

export function refit(data: DataInput, { model, ...options }: RefitSettings) {
  return model === 'parafac' ? parafac(data, options) : parafac2(data, options);
}

/** Checked data, and a way to pick some of their samples. */
export function samplesOf(method: string, data: DataInput, model: RefitSettings['model']) {
  const cube = model === 'parafac' ? layOutCube(method, data) : undefined;
  const { layout, blocks } = cube ?? layOut(data, { kind: 'chromatography' });
  const { runs, detectors } = layout;
  const runOf = (detector: number, run: number): NdArray => ({
    shape: [runs[run], detectors[detector]],
    data: blocks[detector * runs.length + run].values,
  });
  const pick = (samples: number[]): DataInput => {
    if (!cube || cube.sizes.length === 3) {
      return { detectors: detectors.map((_, detector) => samples.map((run) => runOf(detector, run))) };
    }
    const shape = [samples.length, ...cube.sizes.slice(1)];
    const values = new Float64Array(sizeOf(shape));
    samples.forEach((run, at) => values.set(blocks[run].values, at * blocks[run].values.length));
    return { shape, data: values };
  };
  return { layout, sizes: cube?.sizes, pick };
}
