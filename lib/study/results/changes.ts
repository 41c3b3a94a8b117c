import { namesOf } from '../definition.js';
import { canonical } from '../digest.js';
import type { Manifest } from './folder.js';

const LISTS = { datasets: 'data set', perturbations: 'perturbation', methods: 'method' } as const;

/** What differs between two runs of a study and could change a result, in words. */
export function changesBetween(before: Manifest, now: Manifest): string[] {
  const differ = (a: unknown, b: unknown) => canonical(a) !== canonical(b);
  const entries = (Object.keys(LISTS) as (keyof typeof LISTS)[]).flatMap((list) => {
    const [old, current] = [before.definition[list], now.definition[list]];
    return [...new Set(namesOf([...old, ...current]))].flatMap((name) => {
      const [was, is] = [old, current].map((side) => side.find((entry) => entry.name === name));
      return differ(was, is)
        ? `the ${LISTS[list]} "${name}" ${!was ? 'is new' : is ? 'has changed' : 'is gone'}`
        : [];
    });
  });
  return [
    ...entries,
    differ(before.definition.seed, now.definition.seed) && 'the seed has changed',
    differ(before.definition.metrics, now.definition.metrics) && 'the metrics have changed',
    differ(before.sources, now.sources) && 'the data from files have changed',
    differ(before.code, now.code) && "a module's code has changed",
    differ(before.version, now.version) && `curveres was ${before.version} and is ${now.version}`,
  ].filter((change) => change !== false);
}
