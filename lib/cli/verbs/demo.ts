import type { Command } from 'commander';
import { mcrAls } from '../../bilinear/mcr-als.js';
import { columnOf, rowOf, rowsOf } from '../../core/array.js';
import { brief, percent } from '../../core/describe.js';
import { splitRuns } from '../../core/resolution.js';
import { maxOf, range, sum } from '../../core/vectors.js';
import { dissimilarity } from '../../metrics/similarity.js';
import { simulate } from '../../simulate/index.js';
import { parseNumber } from '../arguments.js';
import { columns, print } from '../terminal.js';

const BARS = ' ▁▂▃▄▅▆▇█';

/** One character for every two points. */
function sparkline(values: ArrayLike<number>): string {
  const top = maxOf(values);
  const bar = (point: number) => BARS[Math.max(Math.round((values[2 * point] / top) * (BARS.length - 1)), 0)];
  return range(Math.floor(values.length / 2))
    .map(bar)
    .join('');
}

async function demo(flags: { seed?: number; json?: boolean }): Promise<void> {
  const truth = simulate('dad_runs', { seed: flags.seed });
  const [runs, count] = truth.areas.shape;
  const began = performance.now();
  const fit = await mcrAls(truth.data, {
    components: count,
    presence: truth.presence,
    constraints: { concentrations: { unimodal: true } },
  });
  const milliseconds = performance.now() - began;

  const mixture = runs - 1;
  // Run j is the standard of compound j.
  const amountIn = ({ areas }: Pick<typeof fit, 'areas'>, j: number) =>
    rowOf(areas, mixture)[j] / rowOf(areas, j)[j];
  const components = range(count).map((j) => ({
    dissimilarity: dissimilarity(rowOf(fit.spectra, j), rowOf(truth.spectra, j)),
    amount: amountIn(fit, j),
    trueAmount: amountIn(truth, j),
  }));
  const profiles = splitRuns(fit)[mixture];
  const { lackOfFit, iterations } = fit;
  print(flags.json, { lackOfFit, iterations, milliseconds, components }, [
    `Simulated HPLC-DAD: ${count} co-eluting compounds, in ${count} standards and ${runs - count} mixtures.`,
    `MCR-ALS took ${iterations} iterations and ${brief(milliseconds, 2)} ms; the lack of fit is ${percent(lackOfFit)}.`,
    '',
    ...columns([
      ['', 'elution in the last mixture', 'spectrum', 'amount', 'true'],
      ['measured', sparkline(rowsOf(truth.data[mixture]).map(sum)), '', '', ''],
      ...components.map((found, j) => [
        `component ${j + 1}`,
        sparkline(columnOf(profiles, j)),
        found.dissimilarity.toFixed(4),
        found.amount.toFixed(3),
        found.trueAmount.toFixed(3),
      ]),
    ]),
    '',
    'spectrum: dissimilarity from the true one (0 is identical). amount: relative to its standard.',
    'For your own runs: curveres resolve FILE... -k N --out DIR',
  ]);
}

export function addDemo(program: Command): void {
  program
    .command('demo')
    .description('resolve a simulated co-elution and compare the result with its truth')
    .option('--seed <n>', 'another simulated problem', parseNumber)
    .option('--json', 'print as JSON')
    .action(demo);
}
