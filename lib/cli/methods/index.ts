import { alsFamily } from './als.js';
import { directFamily } from './direct.js';
import type { MethodFamily } from './method.js';
import { pmfFamily } from './pmf.js';

export const DEFAULT_METHOD = 'mcr-als';
export const FAMILIES: MethodFamily[] = [alsFamily, pmfFamily, directFamily];
