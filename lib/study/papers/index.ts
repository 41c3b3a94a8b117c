import { duponchel } from './duponchel.js';
import { frenich } from './frenich.js';
import { hindmarch } from './hindmarch.js';

export const PAPERS = new Map(Object.entries({ frenich, duponchel, hindmarch }));
