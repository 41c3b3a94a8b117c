import { z } from 'zod';
import { boundAt } from '../../constraints/bounds.js';
import { rowOf, zeros, type NdArray } from '../../core/array.js';
import type { Layout } from '../../core/layout.js';
import type { Factors } from '../../core/resolution.js';
import { mean, range } from '../../core/vectors.js';
import type { AlsOutcome } from '../../engine/als.js';
import { runBatch } from '../../engine/batch.js';
import type { Execution } from '../../engine/call.js';
import { fitFrom } from '../fit.js';
import { channelList, findChannels } from './channels.js';
import { mapperTo } from './mapping.js';
import { traceProfile, type ProfilePoint } from './profile-trace.js';
import { meanContributions, stiffnessOf } from './pulls.js';
import type { PmfRun } from './run.js';

/** Each refit runs until an iteration gains less than this share of the smallest rise in Q. */
const PRECISION = 2e-5;

const displacementSettings = z.strictObject({
  /** The channels to displace, by position from 0 or by label. Default: all that are not bad. */
  channels: channelList.min(1).optional(),
  /** The rises in Q at which the intervals end. */
  levels: z.array(z.number().gt(0)).min(1).default([4, 8, 15, 25]),
});
export const displacementOption = z.union([z.boolean(), displacementSettings]);

export interface DisplacementPlan {
  channels: number[];
  levels: number[];
}

export interface Displacement {
  /** The rises in Q at which the intervals end, ascending. */
  levels: number[];
  /**
   * Levels x components x channels: the lower ends, scaled as the result's spectra are. NaN for channels not
   * displaced.
   */
  lower: NdArray;
  /**
   * Levels x components x channels: the upper ends, scaled as the result's spectra are. NaN for channels not
   * displaced.
   */
  upper: NdArray;
  /** For each level, the displacements in which factors changed places. */
  swaps: number[];
  /** How far below the fit's own Q any displaced fit came. */
  largestDrop: number;
}

export function checkDisplacement(
  option: z.output<typeof displacementOption> | undefined,
  layout: Layout,
  fitted: (channel: number) => boolean,
): DisplacementPlan | undefined {
  if (!option) return undefined;
  const { channels, levels } = option === true ? displacementSettings.parse({}) : option;
  const chosen = channels ? findChannels('displacement.channels', channels, layout) : range(layout.channels);
  return { channels: chosen.filter(fitted), levels: [...new Set(levels)].sort((a, b) => a - b) };
}

/**
 * How far each value of the spectra can move, with all else refitted and its factor's mean concentration held,
 * before Q rises by each level (Paatero et al., Atmos. Meas. Tech. 2014).
 */
export async function displace(
  fit: AlsOutcome,
  run: PmfRun,
  { channels, levels }: DisplacementPlan,
): Promise<Displacement> {
  const { components, spectra: spectraPlan } = run.plan;
  const width = run.layout.channels;
  // The tolerance is on the square root of Q, and the levels are absolute.
  const tolerance = Math.min(run.settings.tolerance, (PRECISION * levels[0]) / Math.max(2 * fit.loss, 1));
  const settings = { ...run.settings, tolerance };
  const base = await fitFrom(fit, run, settings);
  const origins = meanContributions(base);
  const stiffness = await stiffnessOf(base, run.data);
  const mapToBase = mapperTo(base);
  let lowest = base.loss;

  const trace = (component: number, channel: number, direction: number, execution: Execution) => {
    const cell = component * width + channel;
    const [origin, strength] = [origins.data[cell], stiffness.data[cell]];
    const { lower, upper } = spectraPlan.boxes[component];
    const bound = boundAt(direction < 0 ? lower : upper, channel);
    const room = direction * (bound * mean(rowOf(base.concentrations, component)) - origin);
    const pull = { strength: zeros(components, width), target: zeros(components, width) };
    pull.strength.data[cell] = strength;
    const refit = async (aim: number, from: Factors): Promise<ProfilePoint<Factors>> => {
      pull.target.data[cell] = origin + direction * aim;
      const state = await fitFrom(from, run, { ...settings, ...execution, pull });
      lowest = Math.min(lowest, state.loss);
      const distance = direction * (meanContributions(state).data[cell] - origin);
      return { aim, distance, rise: state.loss - base.loss, state };
    };
    return traceProfile<Factors>({ base, levels, room, stiffness: strength, refit });
  };

  const [lower, upper] = range(2).map(() => zeros(levels.length, components, width));
  for (const { data } of [lower, upper]) data.fill(NaN);
  const swaps = levels.map(() => 0);
  await runBatch(components * channels.length, run.settings, async (task, execution) => {
    const [component, channel] = [Math.floor(task / channels.length), channels[task % channels.length]];
    const cell = component * width + channel;
    const size = mean(rowOf(fit.concentrations, component)) || 1;
    for (const [direction, ends, outermost] of [
      [-1, lower, Math.min],
      [1, upper, Math.max],
    ] as const) {
      (await trace(component, channel, direction, execution)).forEach(({ distance, state }, level) => {
        const end = (origins.data[cell] + direction * distance) / size;
        const { lower: least, upper: most } = spectraPlan.boxes[component];
        const allowed = Math.min(Math.max(end, boundAt(least, channel)), boundAt(most, channel));
        ends.data[level * components * width + cell] = outermost(allowed, fit.spectra.data[cell]);
        if (mapToBase(state).order.some((found, factor) => found !== factor)) swaps[level]++;
      });
    }
    run.step(fit.loss);
  });
  return { levels, lower, upper, swaps, largestDrop: Math.max(fit.loss - lowest, 0) };
}

export function displacementWarnings({ levels, swaps, largestDrop }: Displacement): string[] {
  return [
    ...(swaps[0] > 0
      ? [
          `Factors changed places within a rise in Q of ${levels[0]}, so they are not well defined. Try fewer, or add constraints.`,
        ]
      : []),
    ...(largestDrop > levels[0]
      ? [
          `Displacement found a Q lower by ${largestDrop.toPrecision(3)}. Use more starts or a lower tolerance, then repeat it.`,
        ]
      : []),
  ];
}
