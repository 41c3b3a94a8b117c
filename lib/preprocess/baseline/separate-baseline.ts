import { z } from 'zod';
import { columnOf, type NdArray } from '../../core/array.js';
import { toProfiles } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import { declareMethod } from '../../core/method.js';
import type { Resolution } from '../../core/resolution.js';
import { bordersOf, mean, range } from '../../core/vectors.js';
import { blurTrace } from '../blur.js';
import { pickPositions } from '../crop.js';
import { observed } from '../traces.js';

/** A peak rises above the higher end of its window by at least this share of its height. */
export const LEAST_RELIEF = 0.5;

/**
 * How far a component's profiles rise above a line between their ends, as a share of their heights: near 1 for a
 * peak, also one that is cut off on one side, and near 0 for an offset or a ramp.
 */
export function reliefOf(profiles: readonly Float64Array[]): number {
  let [rise, height] = [0, 0];
  for (const profile of profiles) {
    const last = profile.length - 1;
    if (last < 2) continue;
    const data = blurTrace(profile, last / 60);
    const rim = Math.ceil(last / 25);
    const [first, final] = [mean(data.subarray(0, rim)), mean(data.subarray(-rim))];
    let [departure, top] = [0, 0];
    data.forEach((value, at) => {
      departure = Math.max(departure, Math.abs(value - first - ((final - first) * at) / last));
      top = Math.max(top, Math.abs(value));
    });
    rise += departure * top;
    height += top * top;
  }
  return height > 0 ? rise / height : 0;
}

const separateBaselineOptions = z.strictObject({
  /**
   * The least relief of a peak: how far its profiles depart from the line between their ends, as a share of their
   * height. A component with less is baseline.
   */
  threshold: z.number().gt(0).lt(1).default(LEAST_RELIEF),
});
export type SeparateBaselineOptions = z.input<typeof separateBaselineOptions>;

export interface SeparatedBaseline {
  /** The components that are peaks, counted from 0. */
  compounds: number[];
  /** The components that are baseline, counted from 0. */
  baseline: number[];
  /** The relief of each component: near 1 for a peak, and near 0 for an offset or a ramp. */
  relief: number[];
  /** Runs x compounds: the areas without the baseline components. */
  areas: NdArray;
  /** Compounds x channels: the spectra without the baseline components. */
  spectra: NdArray;
}

const separateBaselineMethod = declareMethod(separateBaseline, {
  name: 'separateBaseline',
  summary: 'Tells the baseline components of a resolution from its peaks',
  input: ['resolution'],
  options: separateBaselineOptions,
  returns: 'figures',
  example: `const { data } = simulate('gcms_batch', { runs: 4, scans: 100, masses: 20, compounds: 1 });
    const fit = await parafac2(data, { components: 2 });
    separateBaseline(fit);`,
});

/** It judges by the elution profiles, so the rows must be in order of time. */
export function separateBaseline(
  fit: Pick<Resolution, 'concentrations' | 'spectra' | 'areas' | 'runs'>,
  options?: SeparateBaselineOptions,
): SeparatedBaseline {
  const { threshold } = separateBaselineMethod.check(options);
  if (!fit?.concentrations || !fit.runs || !fit.areas || !fit.spectra) {
    throw new CurveresError(
      'INVALID_DATA',
      'separateBaseline: pass the result of mcrAls, parafac2 or the like.',
    );
  }
  const [concentrations, spectra, areas] = (['concentrations', 'spectra', 'areas'] as const).map((part) =>
    toProfiles(fit[part], part),
  );
  const borders = bordersOf(fit.runs);
  const components = range(concentrations.shape[1]);
  const relief = components.map((component) => {
    const profile = columnOf(concentrations, component);
    return reliefOf(fit.runs.map((_, run) => observed(profile.subarray(borders[run], borders[run + 1]))));
  });
  const compounds = components.filter((component) => relief[component] >= threshold);
  return {
    compounds,
    baseline: components.filter((component) => relief[component] < threshold),
    relief,
    areas: pickPositions(areas, 1, compounds),
    spectra: pickPositions(spectra, 0, compounds),
  };
}
