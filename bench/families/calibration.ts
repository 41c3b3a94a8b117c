import { columnOf, crossValidate, pcr, pls, predict, read, type NdArray } from 'curveres';
import { readShared, type Bench } from '../harness.js';
import { enlarged } from '../problems.js';

const MOST = 20;
const COUNTS = Array.from({ length: MOST }, (_, index) => index + 1);

function rows({ shape, data }: NdArray, from: number, to = shape[0]): NdArray {
  return { shape: [to - from, shape[1]], data: data.slice(from * shape[1], to * shape[1]) };
}

const asColumn = (values: ArrayLike<number>) => ({
  shape: [values.length, 1],
  data: Float64Array.from(values),
});

const largestGap = (ours: ArrayLike<number>, theirs: ArrayLike<number>) =>
  Array.from(ours).reduce((gap, value, at) => Math.max(gap, Math.abs(value - theirs[at])), 0);

async function compare(bench: Bench, title: string, x: NdArray, y: NdArray, fresh: NdArray): Promise<void> {
  const output = bench.pathFor('predicted.npy');
  const args = ['predict', bench.save('x', x), bench.save('y', y), bench.save('new', fresh), output];
  if (!bench.peer('scikit-learn', 'run_pls.py', args)) return;
  const theirs = (await read(output)).data;
  const methods = {
    PLS: (components: number) => pls(x, y, { components }),
    'autoscaled PLS': (components: number) => pls(x, y, { components, scale: true }),
    PCR: (components: number) => pcr(x, y, { components }),
  };
  const gaps: string[] = [];
  let offset = 0;
  for (const [name, fit] of Object.entries(methods)) {
    let gap = 0;
    for (const components of COUNTS) {
      const { data } = (await predict(await fit(components), fresh)).values;
      gap = Math.max(gap, largestGap(data, theirs.subarray(offset)));
      offset += data.length;
    }
    gaps.push(`${name} ${gap.toExponential(1)}`);
  }
  console.log(`  ${title.padEnd(40)} ${gaps.join(', ')}`);
}

export async function run(bench: Bench): Promise<void> {
  bench.heading(`Largest difference from scikit-learn's predictions, over 1 to ${MOST} latent variables`);
  const train = await readShared('calibration/tecator_train.csv', { labelColumns: 2 });
  const test = await readShared('calibration/tecator_test.csv', { labelColumns: 2 });
  if (train && test) await compare(bench, 'Tecator, fat', train, asColumn(train.axes[0].values ?? []), test);
  const corn = await readShared('mat/corn.mat', { variable: 'm5spec' });
  const properties = await readShared('mat/corn.mat', { variable: 'propvals' });
  if (!corn || !properties) return;
  const protein = asColumn(columnOf(properties, 2));
  await compare(bench, 'corn, protein', rows(corn, 0, 60), rows(protein, 0, 60), rows(corn, 60));
  await compare(
    bench,
    'corn, all four properties',
    rows(corn, 0, 60),
    rows(properties, 0, 60),
    rows(corn, 60),
  );

  for (const size of bench.sizes)
    await validation(bench, enlarged(corn, size, 0.001), enlarged(protein, size, 0.001));
}

async function validation(bench: Bench, corn: NdArray, protein: NdArray): Promise<void> {
  bench.heading(
    `10-fold validation of PLS with 1 to ${MOST} latent variables on corn, ${corn.shape.join(' x ')}`,
  );
  const ours = await bench.ours(
    'curveres',
    () => crossValidate(corn, protein, { components: MOST, split: 'contiguous' }),
    {
      describe: ({ rmse }) => `RMSE ${rmse[0].toPrecision(10)} with ${MOST}`,
      // Two products with nine tenths of the rows for each latent variable of each fold.
      cost: () => ({
        bytes: corn.data.byteLength,
        passes: MOST,
        operations: 4 * 9 * MOST * corn.data.length,
      }),
    },
  );
  const ways = {
    search: 'a validation for each count',
    truncate: 'one fit for each fold, truncated by hand',
  };
  for (const [way, description] of Object.entries(ways)) {
    const output = bench.pathFor('validated.npy');
    const peer = bench.peer('scikit-learn', 'run_pls.py', [
      'validate',
      bench.save('x', corn),
      bench.save('y', protein),
      output,
      way,
    ]);
    if (!peer) return;
    const gap = largestGap(ours.result.predicted.data, (await read(output)).data.subarray(-corn.shape[0]));
    bench.peerRow('scikit-learn', peer, `${description}; predictions within ${gap.toExponential(1)}`);
    bench.ratio(`scikit-learn with ${description}`, peer.seconds, ours.seconds);
  }
}
