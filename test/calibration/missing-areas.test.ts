import { expect, it } from 'vitest';
import { calibrationLine, matchLibrary, predict } from '../../lib/index.js';
import { expectClose } from '../support/numbers.js';

it('leaves an unmeasured area out of a line, and gives it no amount', async () => {
  const areas = [
    [2, 5],
    [NaN, 1],
    [6, NaN],
    [8, 2],
    [10, 7],
    [5, NaN],
    [NaN, 3],
  ];
  const line = calibrationLine({ areas }, [1, 2, 3, 4, 5, NaN, NaN]);
  expect(line.lines[0]).toMatchObject({ component: 0, slope: expect.closeTo(2, 12), degrees: 2 });
  const { values, verdict, warnings } = await predict(line, { areas: areas.slice(5) });
  expect([...values.data]).toEqual([expect.closeTo(2.5, 12), NaN]);
  expect(verdict.reasons.map(({ code }) => code)).toContain('not-measured');
  expect(warnings).toEqual([]);
});

it.each([false, true])(
  'matches a spectrum with a gap on the channels that it has (sticks: %s)',
  async (sticks) => {
    const [[match]] = await matchLibrary([[2, NaN, 6, 1, 4]], [{ name: 'a', y: [2, 9, 6, 1, 4], sticks }]);
    expectClose([match.score], [1]);
  },
);
