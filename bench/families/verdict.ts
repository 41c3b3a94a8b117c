import { mcrAls, parafac, pmf, resolve, simulate } from 'curveres';
import { duration, time, type Bench } from '../harness.js';

type Setting = boolean | 'thorough';

export async function run(bench: Bench): Promise<void> {
  bench.heading('What the verdict adds to a fit');
  const image = simulate('image', { seed: 1 }).data;
  const large = simulate('image', { seed: 1, side: 160 }).data;
  const runs = simulate('dad_runs', { seed: 1 }).data;
  const cube = simulate('trilinear', { seed: 1 }).data;
  const calls: [string, (verdict: Setting) => Promise<unknown>][] = [
    ['mcrAls, 2500 x 460', (verdict) => mcrAls(image, { components: 6, verdict })],
    ['mcrAls, 25,600 x 460', (verdict) => mcrAls(large, { components: 6, verdict })],
    ['pmf, 630 x 58', (verdict) => pmf(runs, { components: 5, uncertainty: 0.002, starts: 4, verdict })],
    ['parafac, 60 x 200 x 150', (verdict) => parafac(cube, { components: 6, verdict })],
    ['resolve, 630 x 58', (verdict) => resolve(runs, { verdict })],
  ];
  for (const [name, call] of calls) {
    const [bare, usual] = [await time(() => call(false)), await time(() => call(true))];
    const thorough = await time(() => call('thorough'), 1);
    const added = Math.round(100 * (usual.seconds / bare.seconds - 1));
    bench.row(
      name,
      bare.seconds,
      `with the verdict ${duration(usual.seconds)} (${added} % more); thorough ${duration(thorough.seconds)}`,
    );
  }
}
