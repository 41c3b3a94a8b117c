import * as curveres from 'curveres';
import { multiply } from '../../lib/core/array.js';
import { Random, randomProfiles } from '../../lib/core/random.js';
import { gcmsBatch, gcmsBatchOptions } from '../../lib/simulate/gcms-batch.js';
import { addNoise } from '../../lib/simulate/shapes.js';
import { duration, type Bench } from '../harness.js';
import { afterAbort, longestStall, type Call } from '../responsiveness.js';

const { simulate } = curveres;
const TARGET_MS = { stall: 50, abort: 100 };
/** When a call is aborted, as shares of its whole time. */
const MOMENTS = [0.05, 0.25, 0.6];

type Calls = Record<string, Call>;
type Method<Data, Options> = (data: Data, options: Options & Parameters<Call>[0]) => Promise<unknown>;

function onData<Data, Options>(
  data: Data,
  options: Options,
  methods: Record<string, Method<Data, Options>>,
): Calls {
  return Object.fromEntries(
    Object.entries(methods).map(([name, method]): [string, Call] => [
      name,
      (execution) => method(data, { ...options, ...execution }),
    ]),
  );
}

function mixed(concentrations: curveres.NdArray, channels: number): curveres.NdArray {
  const random = new Random(1);
  const spectra = randomProfiles(random, concentrations.shape[1], channels);
  const data = multiply(concentrations, { ...spectra, data: spectra.data.map((value) => value ** 4) });
  addNoise(data, random, 0.005);
  return data;
}

function cube(): Calls {
  const { data } = simulate('image', { seed: 1, side: 256 });
  const { mcrAls, resolve, pca, opa, simplisma, estimateRank, localRank, iksfa } = curveres;
  return {
    ...onData(data, { components: 6 }, { mcrAls, pca, opa, simplisma, localRank, iksfa }),
    ...onData(data, {}, { estimateRank, resolve }),
  };
}

function image(): Calls {
  const { data } = simulate('image', { seed: 1 });
  const { feasibleBands, chooseRotation } = curveres;
  return {
    ...onData(data, { components: 6 }, { feasibleBands, chooseRotation }),
    svd: (execution) => curveres.svd(curveres.unfold(data), execution),
  };
}

function table(): Calls {
  const data = mixed(randomProfiles(new Random(2), 307, 6), 41);
  const options = {
    components: 6,
    uncertainty: 0.005,
    starts: 20,
    bootstrap: 20,
    displacement: { channels: [0] },
  };
  return onData(data, options, { pmf: curveres.pmf });
}

function elution(): Calls {
  const height = (cell: number) =>
    Math.exp(-0.5 * ((Math.floor(cell / 6) - 1250 - 500 * (cell % 6)) / 250) ** 2);
  const data = mixed(
    { shape: [5000, 6], data: new Float64Array(5000 * 6).map((_, cell) => height(cell)) },
    350,
  );
  const { estimateRank, efa, movingWindowEfa, eigenstructureTracking, peakPurity } = curveres;
  const { wfa, help, ittfa, varianceDiagram, alternatingRegression } = curveres;
  return {
    ...onData(data, {}, { estimateRank, efa, movingWindowEfa, eigenstructureTracking, peakPurity }),
    ...onData(data, {}, { wfa, help, ittfa, varianceDiagram }),
    ...onData(data, { starts: 2, maxIterations: 100 }, { alternatingRegression }),
  };
}

function trilinear(): Calls {
  const { data } = simulate('trilinear', { seed: 1 });
  const { parafac, dtld, tucker3, splitHalf, chooseComponents } = curveres;
  return {
    ...onData(data, { components: 6 }, { parafac, dtld, tucker3, splitHalf }),
    ...onData(data, {}, { chooseComponents }),
  };
}

function shifted(): Calls {
  return onData(
    simulate('shifted_gcms', { seed: 1 }).data,
    { components: 4 },
    { parafac2: curveres.parafac2 },
  );
}

function calibration(): Calls {
  const y = randomProfiles(new Random(3), 80, 4);
  const x = mixed(y, 700);
  return {
    pls: (execution) => curveres.pls(x, y, execution),
    localRegression: (execution) => curveres.localRegression(x, y, execution),
    crossValidate: (execution) => curveres.crossValidate(x, y, { components: 20, ...execution }),
  };
}

function batch(): Calls {
  const { data } = gcmsBatch(gcmsBatchOptions.parse({ seed: 1 }));
  return {
    'baseline, one run': (execution) => curveres.baseline(data[0], execution),
    ...onData(data, {}, { align: curveres.align, peaks: curveres.peaks }),
  };
}

const PROBLEMS = {
  'image, 256 x 256 x 460': cube,
  'image, 50 x 50 x 460': image,
  'a table of 307 x 41': table,
  'a run of 5000 x 350': elution,
  'trilinear, 60 x 200 x 150': trilinear,
  'shifted_gcms, 40 x 70 x 200': shifted,
  '80 standards of 700 channels': calibration,
  '30 runs of 3000 x 200': batch,
};

async function measure(bench: Bench, name: string, call: Call): Promise<void> {
  const { whole, clock, cpu } = await longestStall(call);
  const aborts: NonNullable<Awaited<ReturnType<typeof afterAbort>>>[] = [];
  for (const moment of MOMENTS) {
    const delays = await afterAbort(call, moment * whole);
    if (delays) aborts.push(delays);
  }
  const [rejected, free, busy] = (['rejected', 'free', 'cpu'] as const).map((key) =>
    Math.max(...aborts.map((each) => each[key])),
  );
  const shown = (ms: number) => (Number.isFinite(ms) ? duration(ms / 1000) : 'unknown');
  // Time on the clock without the CPU time to match was taken by other processes.
  const missed = [
    (cpu || clock) > TARGET_MS.stall && 'stall',
    Math.min(free, busy) > TARGET_MS.abort && 'abort',
  ].filter(Boolean);
  bench.row(
    name,
    whole / 1000,
    `stall ${shown(clock)} (CPU ${shown(cpu)}); rejects after ${shown(rejected)}, pool free after ${shown(free)} (CPU ${shown(busy)})` +
      (missed.length > 0 ? `  OVER THE TARGET: ${missed.join(', ')}` : ''),
  );
}

export async function run(bench: Bench): Promise<void> {
  for (const [problem, prepare] of Object.entries(PROBLEMS)) {
    bench.heading(
      `Stalls of the event loop (target ${TARGET_MS.stall} ms) and aborts (${TARGET_MS.abort} ms) on ${problem}`,
    );
    for (const [name, call] of Object.entries(prepare())) await measure(bench, name, call);
  }
}
