import { Option } from 'commander';
import { rowsOf } from '../../core/array.js';
import { plural } from '../../core/describe.js';
import type { DataInput } from '../../core/layout.js';
import { range } from '../../core/vectors.js';
import { formatCsv } from '../../io/writing/csv-writer.js';
import { dtld, gram, projectiveRotation, type DirectTrilinearOptions } from '../../multiway/direct.js';
import { parafacToResolution, type MultilinearFit } from '../../multiway/model/factors.js';
import { parafac } from '../../multiway/parafac/parafac.js';
import { parafac2 } from '../../multiway/parafac2/parafac2.js';
import type { StartReport } from '../../multiway/model/starts.js';
import { axisColumn } from '../../io/axes/axis-column.js';
import type { LooseOptions, MethodCall, MethodFamily, MethodOutcome } from './method.js';
import { withUncertainty } from './uncertainty.js';

/** A table for each mode, with a line for each of its positions. */
function factorTables({ factors }: MultilinearFit): Record<string, string> {
  const tables = factors.map((factor, mode): [string, string] => {
    const { title, cells } = axisColumn(factor.axes?.[0], 'position', range(factor.shape[0]));
    const lines = rowsOf(factor).map((values, position) => [cells[position], ...values]);
    return [`mode-${mode}.csv`, formatCsv([title, ...(factor.axes?.[1].labels ?? [])], lines)];
  });
  return Object.fromEntries(tables);
}

function aboutStarts({ foundBest, starts }: StartReport): Partial<MethodOutcome> {
  return {
    summary: [`${foundBest} of ${plural(starts.length, 'start')} found the best fit`],
    figures: { foundBest },
  };
}

/** Turns --unimodal into a constraint on the second mode, which holds the elution profiles. */
function withUnimodalElution({ unimodal, ...options }: LooseOptions): LooseOptions {
  const { constraints = [] } = options;
  if (unimodal === undefined || !Array.isArray(constraints)) return options;
  const [samples = null, elution, ...others] = constraints as (object | null)[];
  return { ...options, constraints: [samples, { ...elution, unimodal }, ...others] };
}

function direct(method: (data: DataInput, options: DirectTrilinearOptions) => Promise<MultilinearFit>) {
  return async ({ data, options }: MethodCall): Promise<MethodOutcome> => {
    const fit = await method(data, options as DirectTrilinearOptions);
    return { result: parafacToResolution(fit), options, files: factorTables(fit) };
  };
}

export const multiwayFamily: MethodFamily = {
  flags: [
    new Option(
      '--non-negative',
      'parafac, parafac2: allow no negative value in any mode (default for parafac2)',
    ),
    new Option('--no-non-negative', 'allow negative values'),
  ],
  methods: {
    parafac: async (call) => {
      const options = await withUncertainty({ ...call, options: withUnimodalElution(call.options) });
      const fit = await parafac(call.data, { ...options, onProgress: call.onProgress });
      const result = parafacToResolution(fit);
      return {
        result,
        options: { ...options, ...fit.settings },
        files: factorTables(fit),
        ...aboutStarts(fit),
      };
    },
    parafac2: async ({ data, options, onProgress }) => {
      const result = await parafac2(data, { ...options, onProgress });
      return { result, options: { ...options, ...result.settings }, ...aboutStarts(result) };
    },
    dtld: direct(dtld),
    gram: direct(gram),
    'projective-rotation': direct(projectiveRotation),
  },
};
