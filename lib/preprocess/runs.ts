import { withAxes, type Axis, type NdArray } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import { layOut, type RunsInput } from '../core/layout.js';

/** The runs of any accepted arrangement, each rows x channels with its axes. */
export function runsOf(
  caller: string,
  data: RunsInput,
): { runs: NdArray[]; runAxis?: Axis; warnings: string[] } {
  if (typeof data === 'object' && data !== null && 'detectors' in data) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${caller} takes the runs of one detector. Pass them as a list.`,
    );
  }
  const { layout, blocks } = layOut(data, { kind: 'chromatography' });
  const runs = blocks.map(({ values, width }, run) =>
    withAxes({ shape: [layout.runs[run], width], data: values }, [layout.rowAxes[run], layout.channelAxis]),
  );
  return { runs, runAxis: layout.runAxis, warnings: layout.warnings ?? [] };
}

export function requireRunIndex(caller: string, reference: number, runs: number): void {
  if (reference < runs) return;
  throw new CurveresError(
    'INVALID_OPTION',
    `${caller}: reference is ${reference}. The runs count from 0 to ${runs - 1}.`,
  );
}
