import { feasibleBands } from '../../bilinear/ambiguity/bands.js';
import type { ComponentAmbiguity } from '../../bilinear/ambiguity/figures.js';
import { mcrAls } from '../../bilinear/mcr-als.js';
import { boundsTable } from './bounds-table.js';
import type { MethodFamily } from './method.js';
import { uncertaintyFlag, withUncertainty } from './uncertainty.js';
import { withUnimodality } from './unimodal.js';

export function describeAmbiguity(ambiguity: ComponentAmbiguity[]): string {
  return `ambiguity ${ambiguity.map(({ figure }) => figure.toFixed(2)).join(', ')} (0 is unique, 1 wholly open)`;
}

export const alsFamily: MethodFamily = {
  flags: [uncertaintyFlag],
  methods: {
    'mcr-als': async (call) => {
      const options = await withUncertainty({ ...call, options: withUnimodality(call) });
      const result = await mcrAls(call.data, { ...options, onProgress: call.onProgress });
      // The effective settings, so that a later change of a default cannot change the repeat.
      return { result, options: { ...options, ...result.settings } };
    },
    'feasible-bands': async (call) => {
      const options = await withUncertainty({ ...call, options: withUnimodality(call) });
      const result = await feasibleBands(call.data, { ...options, onProgress: call.onProgress });
      const { bands, ambiguity } = result;
      return {
        result,
        options: { ...options, ...result.settings },
        summary: [describeAmbiguity(ambiguity)],
        figures: { ambiguity },
        files: { 'bounds.csv': boundsTable(result, (end, side) => bands[side][end]) },
      };
    },
  },
};
