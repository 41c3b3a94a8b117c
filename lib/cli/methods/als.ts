import { mcrAls } from '../../bilinear/mcr-als.js';
import type { MethodFamily } from './method.js';
import { uncertaintyFlag, withUncertainty } from './uncertainty.js';
import { withUnimodality } from './unimodal.js';

export const alsFamily: MethodFamily = {
  flags: [uncertaintyFlag],
  methods: {
    'mcr-als': async (call) => {
      const options = await withUncertainty({ ...call, options: withUnimodality(call) });
      const result = await mcrAls(call.data, { ...options, onProgress: call.onProgress });
      // The effective settings, so that a later change of a default cannot change the repeat.
      return { result, options: { ...options, ...result.settings } };
    },
  },
};
