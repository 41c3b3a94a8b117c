import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it } from 'vitest';

class Trial {
  constructor(
    readonly value,
    readonly expected: 'changes' | 'keeps' | 'refuses',
    readonly setting: { data?; options? } = {},
  ) {}
}

/** A value that shows its effect only beside other options, or on other data. */
export const beside = (options, value, data?) => new Trial(value, 'changes', { options, data });
export const on = (data, value) => beside({}, value, data);
/** A value whose effect is that the method refuses data that it would otherwise take. */
export const refusing = (data, value, options = {}) => new Trial(value, 'refuses', { data, options });
/** Every iterative method takes a seed; one that draws no random numbers must ignore it. */
export const unusedSeed = new Trial(7, 'keeps');

/** A result that merely repeats an option does not show that it had an effect. */
function withoutEcho(result, name) {
  if (typeof result !== 'object' || result === null || 'length' in result) return result;
  const isEcho = ([key, value]) => key === 'settings' || (key === name && typeof value !== 'object');
  const kept = Object.entries(result).filter((entry) => !isEcho(entry));
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutEcho(value, name)]));
}

/**
 * Tries options of `call(data, options)`. `values` holds one for each that is not its default, nor that in
 * `options`, on top of which it is tried.
 */
export function describeOptions(name, { data, call, options = {}, values }) {
  const run = async (extra, input = data) => call(input, { ...options, ...extra });
  let usual;

  async function check(option, { value, expected, setting }: Trial) {
    const isUsual = !setting.data && !setting.options;
    const before = await (isUsual ? (usual ??= run({})) : run(setting.options, setting.data));
    const pending = run({ ...setting.options, [option]: value }, setting.data);
    if (expected === 'refuses') return expect(pending).rejects.toMatchObject({ name: 'CurveresError' });
    const after = await pending;
    if (expected === 'keeps') return expect(withoutEcho(after, option)).toEqual(withoutEcho(before, option));
    const same = isDeepStrictEqual(withoutEcho(after, option), withoutEcho(before, option));
    expect(same, `${option} changed nothing`).toBe(false);
  }

  describe(`the options of ${name}`, () => {
    for (const [option, value] of Object.entries(values)) {
      const trial = value instanceof Trial ? value : new Trial(value, 'changes');
      it(`${option} ${trial.expected === 'keeps' ? 'is ignored' : 'has an effect'}`, () =>
        check(option, trial));
    }
  });
}
