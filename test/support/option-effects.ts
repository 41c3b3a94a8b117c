import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it } from 'vitest';
import { OLD_SPELLINGS } from '../../lib/core/spellings.js';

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

const EXECUTION = {
  threads: new Trial(1, 'keeps'),
  signal: new Trial(new AbortController().signal, 'keeps'),
  onProgress: new Trial(() => undefined, 'keeps'),
};

/** The method's real option names, from its refusal of an unknown one. */
async function optionNames(run): Promise<string[]> {
  const message = await (async () => run({ noSuchOption: 1 }))().then(
    () => 'an unknown option was let through',
    (error) => error.message,
  );
  expect(message).toMatch(/no option .*noSuchOption\. The options there are: /);
  return message
    .split('The options there are: ')[1]
    .slice(0, -1)
    .split(', ')
    .filter((name) => !(name in OLD_SPELLINGS));
}

/** A result that merely repeats an option does not show that it had an effect. */
function withoutEcho(result, name) {
  if (typeof result !== 'object' || result === null || 'length' in result) return result;
  const isEcho = ([key, value]) => key === 'settings' || (key === name && typeof value !== 'object');
  const kept = Object.entries(result).filter((entry) => !isEcho(entry));
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutEcho(value, name)]));
}

/**
 * Tries every option of `call(data, options)`. `values` holds one for each that is not its default, nor that in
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
    it('all have a case, and those that say how to run change nothing', async () => {
      const names = await optionNames(run);
      expect(Object.keys(values).sort()).toEqual(names.filter((each) => !(each in EXECUTION)).sort());
      for (const option of names.filter((each) => each in EXECUTION)) await check(option, EXECUTION[option]);
    });

    for (const [option, value] of Object.entries(values)) {
      const trial = value instanceof Trial ? value : new Trial(value, 'changes');
      it(`${option} ${trial.expected === 'keeps' ? 'is ignored' : 'has an effect'}`, () =>
        check(option, trial));
    }
  });
}
