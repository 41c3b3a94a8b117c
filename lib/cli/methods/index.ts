import { alsFamily } from './als.js';
import { autoFamily } from './auto.js';
import { directFamily } from './direct.js';
import { evolvingFamily } from './evolving.js';
import type { MethodFamily } from './method.js';
import { multiwayFamily } from './multiway.js';
import { pmfFamily } from './pmf.js';

export const DEFAULT_METHOD = 'auto';
export const FAMILIES: MethodFamily[] = [
  autoFamily,
  alsFamily,
  pmfFamily,
  multiwayFamily,
  directFamily,
  evolvingFamily,
];
/** These need no -k. */
export const METHODS_THAT_FIND_THE_RANK: string[] = ['auto', ...Object.keys(evolvingFamily.methods)];
