import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { toNested } from '../../lib/index.js';
import { expectClose, expectError, mapValues } from './numbers.js';

/**
 * What every method promises. `call(data, extraOptions)` runs it on `data`, one array; `profiles(result)` picks
 * an array that must not depend on the data's scale.
 */
export function describeContract(name, { data, call, profiles, iterative = false, scaleTolerance = 1e-6 }) {
  const bare = { shape: data.shape, data: data.data };

  describe(`${name} keeps the common contract`, () => {
    it('leaves its input untouched, and repeats itself bit for bit on any number of threads', async () => {
      const before = structuredClone(data);
      const first = await call(data, {});
      expect(data).toEqual(before);
      expect(await call(data, { threads: 1 })).toEqual(first);
      expect(await call(data, { threads: 2 })).toEqual(first);
    });

    it('takes plain arrays and ml-matrix objects', async () => {
      const expected = profiles(await call(bare, {})).data;
      expect(profiles(await call(toNested(data), {})).data).toEqual(expected);
      if (data.shape.length === 2)
        expect(profiles(await call(new Matrix(toNested(data)), {})).data).toEqual(expected);
    });

    it.each([1e-12, 1e12])('finds the same profiles in data scaled by %d', async (factor) => {
      const scaled = mapValues(data, (value) => value * factor);
      expectClose(profiles(await call(scaled, {})), profiles(await call(data, {})), scaleTolerance);
    });

    it('refuses bad shapes, infinities and unknown options by name', async () => {
      await expectError(
        () => call({ shape: data.shape, data: data.data.subarray(1) }, {}),
        'INVALID_SHAPE',
        /needs \d+ values/,
      );
      await expectError(() => call([[1, 2], [3]], {}), 'INVALID_SHAPE', /\[1\] has 1 entries/);
      await expectError(
        () =>
          call(
            mapValues(data, (value, cell) => (cell === 3 ? Infinity : value)),
            {},
          ),
        'INVALID_DATA',
        /infinit/i,
      );
      await expectError(() => call(data, { tread: 1 }), 'INVALID_OPTION', /no option tread.*threads/);
      await expectError(
        () => call(data, { threads: 0 }),
        'INVALID_OPTION',
        /threads must be at least 1, but is 0/,
      );
    });

    it('can be cancelled before and after it starts', async () => {
      await expectError(() => call(data, { signal: AbortSignal.abort() }), 'ABORTED', /cancelled/);
      const controller = new AbortController();
      const pending = call(data, { signal: controller.signal });
      controller.abort();
      await expectError(pending, 'ABORTED', /cancelled/);
    });

    if (!iterative) return;

    it('runs every iteration at tolerance 0, and reports its progress', async () => {
      const seen = [];
      const fit = await call(data, {
        tolerance: 0,
        maxIterations: 7,
        onProgress: (progress) => seen.push(progress),
      });
      expect(fit).toMatchObject({ iterations: 7, converged: false, stopReason: 'max-iterations' });
      expect(fit.history).toHaveLength(7);
      expect(seen.at(-1).iteration).toBe(seen.at(-1).maxIterations);
    });

    it('fails with the error of a listener that throws', async () => {
      const onProgress = () => {
        throw new Error('listener broke');
      };
      await expectError(() => call(data, { onProgress }), 'CALLBACK_FAILED', /listener broke/);
    });
  });
}
