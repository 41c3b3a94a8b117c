import { z } from 'zod';
import { CurveresError } from '../../core/errors.js';
import type { Layout } from '../../core/layout.js';
import { index } from '../../core/options.js';
import { range } from '../../core/vectors.js';
import type { WeightedData } from '../../explore/observed.js';

export type ChannelCategory = 'strong' | 'weak' | 'bad';

/** The signal-to-noise ratios below which the US EPA's PMF guide calls a species weak or bad. */
const [WEAK_BELOW, BAD_BELOW] = [1, 0.5];
/** A bad channel keeps a trace of weight: too little to move the fit, enough to give it a place in the spectra. */
const WEIGHT_FACTORS = { strong: 1, weak: 1 / 3 ** 2, bad: 1e-20 };

/** Positions from 0, or labels. */
export const channelList = z.array(z.union([index, z.string()]));

export const categoriesOption = z.union([
  z.literal('auto'),
  z.strictObject({
    /** The channels that get three times their uncertainty, by position from 0 or by label. */
    weak: channelList.optional(),
    /** The channels that are left out of the fit, by position from 0 or by label. */
    bad: channelList.optional(),
  }),
]);

export function findChannels(
  option: string,
  list: (number | string)[],
  { channels, channelAxis }: Layout,
): number[] {
  return list.map((entry) => {
    const channel = typeof entry === 'number' ? entry : (channelAxis.labels?.indexOf(entry) ?? -1);
    if (channel >= 0 && channel < channels) return channel;
    throw new CurveresError(
      'INVALID_OPTION',
      `${option} names the channel ${JSON.stringify(entry)}. Give a position from 0 to ${channels - 1}, or a channel's label.`,
    );
  });
}

export function categoryOf(signalToNoise: number): ChannelCategory {
  if (signalToNoise < BAD_BELOW) return 'bad';
  return signalToNoise < WEAK_BELOW ? 'weak' : 'strong';
}

/** Triples the uncertainty of weak channels and drops bad ones. */
export async function applyCategories(
  { weights, coverage }: WeightedData,
  option: z.output<typeof categoriesOption> | undefined,
  layout: Layout,
): Promise<ChannelCategory[]> {
  const categories = range(layout.channels).map((channel) =>
    option === 'auto' ? categoryOf(coverage.signalToNoise[channel]) : 'strong',
  );
  if (typeof option === 'object') {
    for (const category of ['weak', 'bad'] as const) {
      for (const channel of findChannels(`categories.${category}`, option[category] ?? [], layout))
        categories[channel] = category;
    }
  }
  if (categories.every((category) => category === 'bad')) {
    throw new CurveresError(
      'INVALID_DATA',
      'Every channel is bad, so nothing is left to fit. Check the uncertainties.',
    );
  }
  if (option) await weights.scaleColumns(categories.map((category) => WEIGHT_FACTORS[category]));
  return categories;
}
