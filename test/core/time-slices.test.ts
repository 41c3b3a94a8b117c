import { expect, it, vi } from 'vitest';
import { repeatYielding } from '../../lib/core/time-slices.js';
import { expectError } from '../support/numbers.js';

it('gives each turn of the event loop to one of the waiting loops, in order, and lets a cancelled one go', async () => {
  let now = performance.now() + 1000;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => now);
  const [controller, log] = [new AbortController(), []];
  const loop = (name, signal?) =>
    repeatYielding(2, { signal }, () => {
      now += 1000;
      log.push(name);
      setImmediate(() => log.push('turn'));
    });
  const loops = [loop('a'), loop('b'), loop('c')];
  const cancelled = expectError(loop('d', controller.signal), 'ABORTED', /cancelled/).then(() => log.length);
  controller.abort();
  await Promise.all(loops).finally(() => clock.mockRestore());
  expect(log.filter((entry) => entry !== 'turn').join('')).toBe('abcabc');
  expect(log.indexOf('turn')).toBeLessThan(log.indexOf('c'));
  expect(await cancelled).toBe(1);
});
