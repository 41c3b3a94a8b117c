import type { Colour } from './blocks.js';

/** Six of Okabe and Ito's colours, then four of Tol's; each set was chosen with colour blindness in mind. */
const COMPONENTS = '#0072b2 #d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #332288 #882255 #999933 #44aa99'.split(
  ' ',
);
const NAMED = { ink: '#1f2933', grey: '#9aa5b1', alert: '#b42318' };
const GOLDEN_ANGLE = 137.508;

export function cssColour(colour: Colour): string {
  if (typeof colour !== 'number') return Object.hasOwn(NAMED, colour) ? NAMED[colour] : NAMED.ink;
  return COMPONENTS[colour] ?? `hsl(${Math.round(colour * GOLDEN_ANGLE) % 360} 60% ${colour % 2 ? 35 : 50}%)`;
}
