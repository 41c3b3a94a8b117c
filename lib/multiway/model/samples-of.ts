import { sizeOf, type NdArray } from '../../core/array.js';
import { layOut, type DataInput } from '../../core/layout.js';
import { layOutCube } from './cube.js';

/** Checked data, and a way to pick some of their samples. */
export function samplesOf(method: string, data: DataInput, model: 'parafac' | 'parafac2') {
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
