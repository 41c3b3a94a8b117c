import { compileSide, simplePlan, toNativePlan } from '../../../constraints/side.js';
import { fromRows, rowOf, rowsOf, zeros, type NdArray } from '../../../core/array.js';
import type { Factors } from '../../../core/resolution.js';
import { bordersOf, range } from '../../../core/vectors.js';
import { runAls } from '../../../engine/als.js';
import { scaleWindow, type ScaledWindow } from '../../../engine/chromatograms.js';
import type { StopRule } from '../../../engine/plans.js';
import type { Workspace } from '../../../engine/workspace.js';
import type { Batch } from '../prepare/prepare-batch.js';
import { BRIDGED } from '../prepare/unknown-cells.js';

/** A fit of the scaled data. Both factors have a row for each component. */
export interface Model extends Factors {
  rss: number;
  converged: boolean;
}

/** A component that the fit begins with. */
export interface Seed {
  /** In the data's units. */
  spectrum: Float64Array;
  /** Its place in an earlier table, whose spectrum it then keeps. */
  known?: number;
  /** For each run, the rows outside which it is absent. */
  within: (run: number) => [number, number];
}

export interface Cut {
  /** For each run, its first row and the one after its last. */
  rows: [number, number][];
  /** Its middle, as a row of the clock. */
  middle: number;
  seeds?: Seed[];
}

/**
 * The weight of a missing or saturated cell. Its stand-in value then decides only what no known cell does, such as
 * the amounts in a scan that is missing whole.
 */
const STAND_IN = 1e-10;
/** A line across a scan or two is good to a few per cent, and so beats channels with less of the signal than that. */
const BRIDGE = 1e-3;
const WEIGHTS = range(4).map((mark) => (mark === BRIDGED ? BRIDGE : mark ? STAND_IN : 1));

export function profileConstraints(trilinear: boolean) {
  return { unimodal: true, ...(trilinear && { trilinear, trilinearShift: true }) };
}

/** The reference's background at a row of the clock. */
export function backgroundAt({ outlines, reference, clock }: Batch, row: number): Float64Array {
  const { levels } = outlines[reference];
  const share = Math.min(Math.max(row / clock.length, 0), 1 - 1e-9);
  return rowOf(levels, Math.floor(share * levels.shape[0]));
}

/** One interval of all the runs that reach it, stacked, and scaled to a noise of 1. */
export class IntervalData {
  readonly borders: number[];
  readonly lengths: number[];
  readonly rows: number;
  /** How many channels are fitted. */
  readonly channels: number;

  private constructor(
    readonly scaled: ScaledWindow,
    /** The run behind each part. */
    readonly runs: number[],
    /** The noise without signal, in every channel of the data. */
    readonly floor: Float64Array,
    readonly cut: Cut,
    /** How far the background strays there, in deviations of the noise. */
    readonly stray: number,
  ) {
    this.lengths = runs.map((run) => cut.rows[run][1] - cut.rows[run][0]);
    this.borders = bordersOf(this.lengths);
    [this.rows, this.channels] = [scaled.x.rows, scaled.x.columns];
  }

  /** Undefined if no run has signal there. */
  static async of(batch: Batch, cut: Cut, workspace: Workspace): Promise<IntervalData | undefined> {
    const { selection, detector, unknown } = batch;
    const { rows, middle, seeds } = cut;
    const runs = range(rows.length).filter((run) => rows[run][1] > rows[run][0]);
    if (runs.length === 0) return undefined;
    const parts = runs.map((run) => selection.rows(run, ...rows[run]));
    const marks = runs.map((run) =>
      unknown[run]?.subarray(...rows[run].map((row) => row * selection.channels)),
    );
    const weights = marks.some((own) => own?.some(Boolean))
      ? parts.map(({ shape, data }, at) => ({
          shape,
          data: data.map((_, cell) => WEIGHTS[marks[at]?.[cell] ?? 0]),
        }))
      : undefined;
    const counted = detector.sticks ? detector.gain : 0;
    const level = backgroundAt(batch, middle);
    const floor = detector.floor.map((own, channel) =>
      Math.sqrt(Math.max(own ** 2, counted * level[channel])),
    );
    // That a known compound's masses are empty is what shows it absent, so none is left out then.
    const noise = { ...detector, floor, sticks: detector.sticks && !seeds };
    const scaled = await scaleWindow({ parts, weights, detector: noise }, workspace);
    return scaled && new IntervalData(scaled, runs, floor, cut, batch.stray[middle]);
  }

  /** A stacked profile, cut into its runs. */
  split(profile: Float64Array): Float64Array[] {
    return this.runs.map((_, part) => profile.subarray(this.borders[part], this.borders[part + 1]));
  }

  /** The seeds' spectra, scaled as the data are. */
  seedSpectra(): Float64Array[] {
    const { channels, channelScales } = this.scaled;
    return (this.cut.seeds ?? []).map(({ spectrum }) =>
      channels.map((channel, at) => spectrum[channel] / channelScales[at]),
    );
  }

  /** The upper bounds of the profiles: 0 where a seed is absent. */
  private presence(components: number, seeds: readonly Seed[]): NdArray {
    const upper = zeros(components, this.rows);
    upper.data.fill(Infinity, seeds.length * this.rows);
    seeds.forEach(({ within }, component) =>
      this.split(rowOf(upper, component)).forEach((part, at) => {
        const [from, to] = within(this.runs[at]).map((row) =>
          Math.max(row - this.cut.rows[this.runs[at]][0], 0),
        );
        part.fill(Infinity, from, to);
      }),
    );
    return upper;
  }

  /** Non-negative spectra, and one peak for each component and run. */
  async fit(
    start: Partial<Factors>,
    stop: StopRule,
    { trilinear = false, accelerate = true } = {},
  ): Promise<Model> {
    const { x, weights, rowScales } = this.scaled;
    const components = (start.spectra ?? start.concentrations)?.shape[0] ?? 0;
    const spec = { path: '', components, parts: this.lengths, partName: 'run' as const, pointName: 'row' };
    const concentrationPlan = toNativePlan(compileSide(spec, profileConstraints(trilinear)));
    concentrationPlan.repeatsSweeps = false;
    if (rowScales.some((scale) => scale !== 1)) concentrationPlan.scales = rowScales;
    const spectraPlan = simplePlan(components, [this.channels], true);
    const { seeds } = this.cut;
    if (seeds) {
      concentrationPlan.upper = this.presence(components, seeds);
      const fixed = this.seedSpectra().map((spectrum, at) =>
        seeds[at].known === undefined ? undefined : spectrum,
      );
      const bounds = (free: number) =>
        fromRows(range(components).map((at) => fixed[at] ?? new Float64Array(this.channels).fill(free)));
      Object.assign(spectraPlan, { lower: bounds(0), upper: bounds(Infinity) });
    }
    const { concentrations, spectra } = start;
    const request = {
      concentrations,
      spectra,
      components,
      concentrationPlan,
      spectraPlan,
      stop,
      // One component settles in fewer iterations than it takes to judge an extrapolated fit.
      accelerate: accelerate && components > 1,
      weights,
    };
    const fit = await runAls(x, request, { ...x.execution, maxIterations: stop.maxIterations });
    const converged = fit.stopReason !== 'max-iterations';
    return { concentrations: fit.concentrations, spectra: fit.spectra, rss: fit.loss, converged };
  }

  /** The profiles without the scaling of the rows. */
  profilesOf({ concentrations }: Factors): Float64Array[] {
    const { rowScales } = this.scaled;
    return rowsOf(concentrations).map((profile) => profile.map((amount, row) => amount * rowScales[row]));
  }
}
