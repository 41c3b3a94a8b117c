import { alsFamily } from './als.js';
import { directFamily } from './direct.js';
import { evolvingFamily } from './evolving.js';
import type { MethodFamily } from './method.js';
import { multiwayFamily } from './multiway.js';
import { pmfFamily } from './pmf.js';

export const DEFAULT_METHOD = 'mcr-als';
export const FAMILIES: MethodFamily[] = [alsFamily, pmfFamily, multiwayFamily, directFamily, evolvingFamily];
/** These need no -k. */
export const METHODS_THAT_FIND_THE_RANK: string[] = [];
