import { Option } from 'commander';
import type { DataInput } from '../../core/layout.js';
import type { Resolution } from '../../core/resolution.js';
import { opa } from '../../explore/opa.js';
import { pca } from '../../explore/pca.js';
import { simplisma } from '../../explore/simplisma.js';
import { parseNumber } from '../arguments.js';
import type { MethodCall, MethodFamily } from './method.js';

function direct<Options>(method: (data: DataInput, options: Options) => Promise<Resolution>) {
  return async ({ data, options }: MethodCall) => ({
    result: await method(data, options as Options),
    options,
  });
}

export const directFamily: MethodFamily = {
  flags: [
    new Option('--on <lines>', 'opa, simplisma: what to pick the purest of').choices([
      'spectra',
      'variables',
    ]),
    new Option('--offset <fraction>', 'simplisma: the noise offset (default: 0.03)').argParser(parseNumber),
    new Option('--center', 'pca: subtract the mean spectrum first'),
  ],
  methods: { pca: direct(pca), opa: direct(opa), simplisma: direct(simplisma) },
};
