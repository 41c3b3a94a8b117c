// A user's module, as the tests of studies need one.
import console from 'node:console';
import { appendFileSync, existsSync } from 'node:fs';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';

const SPECTRA = [
  [1, 0, 0, 2],
  [0, 3, 1, 0],
];

export const generators = {
  pair: ({ seed }) => {
    const concentrations = [0, 1, 2, 3, 4, 5].map((row) => [row + (seed % 7), (row - 3) ** 2]);
    const data = concentrations.map(([a, b]) =>
      SPECTRA[0].map((value, at) => a * value + b * SPECTRA[1][at]),
    );
    return { data, spectra: SPECTRA, concentrations };
  },
};

export const methods = {
  /** The true spectra in the other order, the first of them off by `error`. */
  oracle: (_data, { error = 0 }) => ({ spectra: [SPECTRA[1], [1, error, 0, 2]] }),
  scribble: (data) => {
    data.data.fill(0);
    console.log('a line of my own');
    return { spectra: SPECTRA };
  },
  throws: () => {
    throw new Error('=no <b>luck</b>');
  },
  exits: () => process.exit(3),
  spins: () => {
    for (;;);
  },
  nothing: () => undefined,
  /** Notes each call in `log`, and waits while the file `gate` exists. */
  gated: async (_data, { log, gate, seed }) => {
    appendFileSync(log, `${process.ppid} ${seed}\n`);
    while (existsSync(gate)) await sleep(20);
    return { spectra: [SPECTRA[1], [1, (seed % 100) / 100, 0, 2]] };
  },
};

export const metrics = { count: (fit) => fit.spectra.length ?? fit.spectra.shape[0] };
