import { percent, plural } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { maxOf, sum } from '../../core/vectors.js';
import type { Dataset } from '../dataset.js';
import { allocate } from '../reading/limits.js';
import { optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { nearest, PPM } from './centroids.js';
import { commonMasses } from './common-masses.js';
import type { TracedScans } from './scans.js';

export type TracedRun = Dataset & { traced: TracedScans };

const share = (part: number, whole: number) => percent(part / (whole || 1));

function describeLimits({ tolerance, leastScans, leastIntensity }: TracedScans): string {
  return (
    `within ${tolerance} ppm (${optionName('massTolerance')}) for ${plural(leastScans, 'scan')} ` +
    `(${optionName('traceScans')}) and reach ${leastIntensity} (${optionName('traceIntensity')})`
  );
}

/** The runs' intensities at every mass that has a trace in any of them, so that a weak trace is not lost as 0. */
export function commonTraces(runs: readonly TracedRun[], reading: Reading) {
  const tolerance = maxOf(runs.map(({ traced }) => traced.tolerance));
  const { masses, factors } = commonMasses(
    runs.map(({ traced }) => traced.traces),
    tolerance,
  );

  const inWhich = runs.length > 1 ? 'some' : 'the';

  return async ({ traced, ...run }: TracedRun, index: number): Promise<Dataset> => {
    if (masses.length === 0) {
      throw new CurveresError(
        'INVALID_DATA',
        `${run.path}: No ions stay ${describeLimits(traced)}. Loosen these limits, or set ${optionName('binWidth')}.`,
      );
    }
    const { scans, scanned } = traced;
    const shape = [scans.length, masses.length];
    const data = allocate(shape);
    const empty = new Float64Array(
      masses.map((mass) => (mass >= scanned[0] - 0.5 && mass <= scanned[1] + 0.5 ? 0 : NaN)),
    );
    let [lostPoints, lostIntensity] = [0, 0];
    for (const [row, { x, y }] of scans.entries()) {
      const start = row * masses.length;
      data.set(empty, start);
      for (let point = 0; point < x.length; point++) {
        const column = nearest(masses, x[point] * factors[index], tolerance * PPM * x[point]);
        if (column >= 0) data[start + column] = (data[start + column] || 0) + y[point];
        else [lostPoints, lostIntensity] = [lostPoints + 1, lostIntensity + y[point]];
      }
      await reading.yieldIfDue();
    }
    const points = sum(scans.map(({ x }) => x.length));
    const note =
      `The channels are ${plural(masses.length, 'mass trace')}: ions that, in ${inWhich} run, stay ` +
      `${describeLimits(traced)}. That leaves out ${share(lostPoints, points)} of the points and ` +
      `${share(lostIntensity, sum(run.data))} of the intensity; ${optionName('binWidth')} keeps all, in bins.`;
    const axes = [run.axes[0], { name: 'm/z', values: [...masses] }];
    return {
      ...run,
      shape,
      data,
      axes,
      masses: { scanned, tolerance, discarded: lostIntensity },
      notes: [...run.notes, note],
    };
  };
}
