import type { Axis } from '../../core/array.js';
import { pickAxis } from '../../core/axes.js';
import { CurveresError } from '../../core/errors.js';
import { MassBins, type Trace } from '../axes/traces.js';
import type { Contents } from '../contents.js';
import { optionName } from '../reading/problems.js';
import type { Reading } from '../reading/reading.js';
import { centroidsOf } from './centroids.js';
import { emptyStretch } from './common-masses.js';
import { findTraces, type FoundTraces } from './find-traces.js';
import { estimateTolerance } from './tolerance.js';

/** A high-resolution run, before it is known which masses the runs beside it hold. */
export interface TracedScans extends FoundTraces {
  scans: Trace[];
  scanned: [number, number];
}

/** With `traced`, the array is the total ion current, which `withCommonTraces` replaces. */
export type MassContents = Contents & { traced?: TracedScans };

interface ScanFacts {
  level?: number;
  profile?: boolean;
  /** The masses that the file says were scanned. */
  window?: number[];
}

/** The scans that become traces: those of the lowest MS level. */
interface Tracing {
  level: number;
  rows: number[];
  scans: Trace[];
  tolerance: number;
}

/** Collects a run's mass spectra, which become traces if they are of high resolution, and else bins. */
export class MassScans {
  #tracing: Promise<Tracing | undefined> | undefined;
  readonly #bins: MassBins;
  readonly #centroids: (Trace & { level: number })[] = [];
  readonly #windows = new Map<string, number[]>();

  constructor(readonly reading: Reading) {
    this.#bins = new MassBins(reading);
    const { binWidth, massTolerance } = reading.options;
    if (binWidth === undefined || massTolerance === undefined) return;
    throw new CurveresError(
      'INVALID_OPTION',
      `${optionName('binWidth')} asks for bins and ${optionName('massTolerance')} for mass traces. Leave one out.`,
    );
  }

  add(scan: Trace, { level = 1, profile = false, window }: ScanFacts): void {
    this.#bins.add(scan);
    if (this.reading.options.binWidth === undefined)
      this.#centroids.push({ ...centroidsOf(scan, profile), level });
    if (level === 1 && window && window[0] > 0 && window[1] > window[0] && window[1] < Infinity)
      this.#windows.set(window.join(), window);
  }

  /** Converters often write each scan's observed extremes as its window, so only one that never changes counts. */
  #declared(): [number, number] | undefined {
    const [window] = this.#windows.values();
    return this.#windows.size === 1 ? [window[0], window[1]] : undefined;
  }

  async #judge(): Promise<Tracing | undefined> {
    const all = this.#centroids;
    if (all.length === 0) return undefined;
    const level = all.reduce((lowest, scan) => Math.min(lowest, scan.level), Infinity);
    const rows = [...all.keys()].filter((row) => all[row].level === level);
    const scans = rows.map((row) => all[row]);
    const tolerance = this.reading.options.massTolerance ?? (await estimateTolerance(scans, this.reading));
    return tolerance === undefined ? undefined : { level, rows, scans, tolerance };
  }

  /** Once every scan is added: nothing if they become bins. */
  tracing(): Promise<Tracing | undefined> {
    return (this.#tracing ??= this.#judge());
  }

  async finish(rows: Axis): Promise<MassContents> {
    const { reading } = this;
    const { traceScans, traceIntensity } = reading.options;
    const [tracing, declared] = [await this.tracing(), this.#declared()];
    if (!tracing) {
      if ((traceScans ?? traceIntensity) !== undefined)
        reading.note(
          `The limits for mass traces do not apply to bins; ${optionName('massTolerance')} asks for traces.`,
        );
      const binned = await this.#bins.finish(rows);
      return { ...binned, masses: { ...binned.masses, ...(declared && { scanned: declared }) } };
    }
    const { scans, tolerance } = tracing;
    const found = await findTraces(scans, tolerance, reading);
    const [lowest, highest] = this.#bins.extent;
    const slack = emptyStretch(found.traces.map(({ mass }) => mass));
    return {
      shape: [scans.length, 1],
      data: new Float64Array(scans.map(({ y }) => y.reduce((a, b) => a + b, 0))),
      axes: [pickAxis(rows, tracing.rows), {}],
      traced: { ...found, scans, scanned: declared ?? [Math.max(lowest - slack, 0), highest + slack] },
    };
  }
}
