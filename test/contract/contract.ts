import { Matrix } from 'ml-matrix';
import { beforeAll, describe, expect, it } from 'vitest';
import { takesOption } from '../../lib/core/method.js';
import { toNested } from '../../lib/index.js';
import { expectError, mapValues } from '../support/numbers.js';
import { argumentsIn, measuredPlaces, withChanged, withScaled } from './examples.js';
import { EXCEPTIONS } from './exceptions.js';
import { expectSameInOtherUnits } from './scale.js';

/** A result without the named fields, at any depth. */
function without(names, value) {
  if (Array.isArray(value)) return value.map((entry) => without(names, entry));
  if (value?.constructor !== Object) return value;
  const kept = Object.entries(value).filter(([key]) => !names.includes(key));
  return Object.fromEntries(kept.map(([key, entry]) => [key, without(names, entry)]));
}

/** What every method promises, on the call that `program` makes. Its declaration says which promises apply. */
export function describeContract(method, title = method.name, program = method.example) {
  const takes = (option) => takesOption(method, option);
  const when = (applies, name, test) => applies && it(name, test);
  const places = measuredPlaces(method);
  const { hasUnits, takesInfinities } = EXCEPTIONS[method.name] ?? {};
  const last = method.input.length;
  let args, untouched, result;
  const call = async (options) => method.run(...args.slice(0, last), { ...args[last], ...options });
  const callOn = async (at, change) => method.run(...withChanged(args, at, change));

  describe(`${title} keeps the common contract`, () => {
    beforeAll(async () => {
      args = await argumentsIn(program, method);
      untouched = structuredClone(args);
      result = await method.run(...args);
    });

    it('leaves its input untouched, and repeats itself bit for bit', async () => {
      expect(args).toEqual(untouched);
      const watched = {
        ...(takes('threads') && { threads: 1 }),
        ...(takes('signal') && { signal: new AbortController().signal }),
        ...(takes('onProgress') && { onProgress: () => undefined }),
      };
      expect(await call(watched)).toEqual(result);
    });

    when(takes('threads'), 'gives the same bits on two threads, and refuses none', async () => {
      expect(await call({ threads: 2 })).toEqual(result);
      await expectError(call({ threads: 0 }), 'INVALID_OPTION', /threads must be at least 1, but is 0/);
    });

    it('takes plain arrays and ml-matrix objects', async () => {
      const bare = await callOn(places, ({ shape, data }) => ({ shape, data })).catch((error) => error);
      if (bare instanceof Error) {
        // Its options are in the units of an axis, which a nested list cannot carry.
        expect(bare.message).toMatch(/axis/);
        const listed = (array) => ({ ...array, data: Array.from(array.data) });
        return expect(await callOn(places, listed)).toEqual(result);
      }
      expect(await callOn(places, toNested)).toEqual(bare);
      let matrices = 0;
      const asMatrices = withChanged(args, places, (array) =>
        array.shape.length === 2 && ++matrices ? new Matrix(toNested(array)) : toNested(array),
      );
      if (matrices > 0) expect(await method.run(...asMatrices)).toEqual(bare);
    });

    for (const factor of [1e-12, 1e12]) {
      when(!hasUnits, `gives the same answer for data scaled by ${factor}`, async () => {
        const scaled = withScaled(method, args, factor);
        const other = { args: scaled, result: await method.run(...scaled) };
        await expectSameInOtherUnits(method, { args, result }, other, factor);
      });
    }

    for (const at of places) {
      it(`refuses bad shapes and infinities in argument ${at + 1}`, async () => {
        const short = ({ shape, data }) => ({ shape, data: data.subarray(1) });
        const infinite = (array) => mapValues(array, (value, cell) => (cell === 3 ? Infinity : value));
        await expectError(callOn([at], short), 'INVALID_SHAPE', /needs \d+ values/);
        await expectError(
          callOn([at], () => [[1, 2], [3]]),
          'INVALID_SHAPE',
          /\[1\] has 1 entries/,
        );
        if (!takesInfinities) await expectError(callOn([at], infinite), 'INVALID_DATA', /infinit/i);
      });
    }

    when(method.options, 'refuses an unknown option, and lists the known ones', () =>
      expectError(call({ tread: 1 }), 'INVALID_OPTION', /no option tread\. The options there are: \w/),
    );

    when(takes('signal'), 'can be cancelled before and after it starts', async () => {
      await expectError(call({ signal: AbortSignal.abort() }), 'ABORTED', /cancelled/);
      const controller = new AbortController();
      const pending = call({ signal: controller.signal });
      controller.abort();
      await expectError(pending, 'ABORTED', /cancelled/);
    });

    when(takes('verdict'), 'changes only its verdict and warnings when the checks are off', async () => {
      const unjudged = await call({ verdict: false });
      expect(without(['settings'], unjudged)).not.toEqual(without(['settings'], result));
      const answer = (fit) => without(['verdict', 'warnings'], fit);
      expect(answer(unjudged)).toEqual(answer(result));
    });

    when(takes('onProgress'), 'fails with the error of a listener that throws', async () => {
      const onProgress = () => {
        throw new Error('listener broke');
      };
      await expectError(call({ onProgress }), 'CALLBACK_FAILED', /listener broke/);
    });

    when(
      takes('onProgress') && takes('tolerance'),
      'reports its progress to the end at tolerance 0',
      async () => {
        const seen = [];
        const fit = await call({
          tolerance: 0,
          maxIterations: 7,
          onProgress: (progress) => seen.push(progress),
        });
        expect(seen).not.toEqual([]);
        if (!fit.history) return;
        expect(fit).toMatchObject({ iterations: 7, converged: false, stopReason: 'max-iterations' });
        expect(fit.history).toHaveLength(7);
        expect(seen.at(-1).iteration).toBe(seen.at(-1).maxIterations);
      },
    );
  });
}
