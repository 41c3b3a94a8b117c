import { Option } from 'commander';
import { MODELS } from '../../workflows/resolve/options.js';
import { resolve } from '../../workflows/resolve/resolve.js';
import { describeAmbiguity } from './als.js';
import type { MethodFamily } from './method.js';
import { withUncertainty } from './uncertainty.js';
import { withUnimodality } from './unimodal.js';

export const autoFamily: MethodFamily = {
  flags: [
    new Option('--model <name>', 'auto: how runs relate (default: the strictest that fits)').choices(MODELS),
    new Option('--rotate', 'auto: pick among equally good answers by a criterion (the default)'),
    new Option('--no-rotate', 'auto: keep the answer at which the fit stops'),
  ],
  methods: {
    auto: async (call) => {
      // Without the flag, `resolve` makes runs with a time axis unimodal by itself.
      const flagged = call.options.unimodal === undefined ? call.options : withUnimodality(call);
      const options = await withUncertainty({ ...call, options: flagged });
      const result = await resolve(call.data, { ...options, onProgress: call.onProgress });
      const { kind, decisions, ambiguity, structure, settings } = result;
      return {
        result,
        options: { ...options, components: settings.components, kind },
        summary: [...(ambiguity ? [describeAmbiguity(ambiguity)] : []), '', ...decisions],
        figures: { kind, decisions, ambiguity, structure },
      };
    },
  },
};
