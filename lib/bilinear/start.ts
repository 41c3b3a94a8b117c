import { z } from 'zod';
import { toFittedRows } from '../constraints/custom.js';
import { formatShape, gapsToZero, rowsOf, type ArrayInput, type NdArray } from '../core/array.js';
import { joinAxes } from '../core/axes.js';
import { requireFinite, toMatrix } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import type { Layout } from '../core/layout.js';
import { arrayOption } from '../core/options.js';
import { inOrderOf } from '../core/pair-axes.js';
import { randomProfiles, type Random } from '../core/random.js';
import type { Side } from '../core/resolution.js';
import { maxAbs, sum } from '../core/vectors.js';
import type { ResidentMatrix } from '../engine/resident.js';
import { selectByOpa } from '../explore/opa.js';
import { principalFactors } from '../explore/pca.js';
import { sideOf, type Selection } from '../explore/selection.js';
import { selectBySimplisma } from '../explore/simplisma.js';
import { efaStart } from './evolving/efa-start.js';

/** First estimates of one side, one profile to a row. */
export interface Start {
  side: Side;
  profiles: NdArray;
  /** The caller gave them, in an order that means something. */
  given: boolean;
}

type StartMethod = (
  matrix: ResidentMatrix,
  components: number,
  context: { runs: number[]; random: Random },
) => Promise<Omit<Start, 'given'>>;

const selected = ({ lines, profiles }: Selection) => ({ side: sideOf(lines), profiles });

const START_METHODS = {
  'opa-spectra': async (matrix, components) => selected(await selectByOpa(matrix, 'rows', components)),
  'opa-variables': async (matrix, components) => selected(await selectByOpa(matrix, 'columns', components)),
  simplisma: async (matrix, components) => selected(await selectBySimplisma(matrix, 'columns', components)),
  pca: async (matrix, components) => ({
    side: 'spectra',
    profiles: (await principalFactors(matrix, components)).spectra,
  }),
  efa: (matrix, components, { runs }) => efaStart(matrix, components, runs),
  random: (matrix, components, { random }) =>
    Promise.resolve({ side: 'spectra', profiles: randomProfiles(random, components, matrix.columns) }),
} satisfies Record<string, StartMethod>;

export type StartName = keyof typeof START_METHODS;
export const START_NAMES = Object.keys(START_METHODS) as StartName[];

/** Other keys are let through, so that any earlier result is a start. */
export const startOption = z.union(
  [
    z.enum(START_NAMES),
    z.object({
      /** Components x channels: first estimates of the spectra. */
      spectra: arrayOption,
    }),
    z.object({
      /** Rows x components: first estimates of the concentrations, used if no spectra are given. */
      concentrations: arrayOption,
      spectra: z.undefined().optional(),
    }),
  ],
  { error: 'the name of a start, { spectra } or { concentrations }' },
);
type GivenStart = Exclude<z.output<typeof startOption>, string>;

function givenSide(start: GivenStart): [Side, ArrayInput] {
  return start.spectra === undefined ? ['concentrations', start.concentrations] : ['spectra', start.spectra];
}

/** The number of components: as asked, or as many as the given start has. */
export function componentCount(
  method: string,
  components: number | undefined,
  start: StartName | GivenStart,
): number {
  if (components !== undefined) return components;
  if (typeof start === 'string') {
    throw new CurveresError(
      'INVALID_OPTION',
      `${method}: option components is missing. Say how many compounds to find.`,
    );
  }
  const [side, input] = givenSide(start);
  return toMatrix(input, `start.${side}`).shape[side === 'spectra' ? 0 : 1];
}

/** Checks the caller's start, and copies it. */
export function checkGivenStart(start: GivenStart, layout: Layout, components: number): Start {
  const [side, input] = givenSide(start);
  const name = `start.${side}`;
  const matrix = toMatrix(input, name);
  const [shape, meaning] =
    side === 'spectra'
      ? [[components, layout.channels], 'components x channels']
      : [[sum(layout.runs), components], 'rows x components'];
  if (formatShape(matrix.shape) !== formatShape(shape)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} is ${formatShape(matrix.shape)}. Give ${meaning}: ${formatShape(shape)}.`,
    );
  }
  const paired =
    side === 'spectra'
      ? inOrderOf(matrix, 1, layout.channelAxis, ['the data', name], 'channel')
      : inOrderOf(matrix, 0, joinAxes(layout.rowAxes), ['the data', name], 'row');
  const filled = requireFinite(gapsToZero(paired), name);
  const profiles = side === 'spectra' ? filled : toFittedRows(filled, layout.kept);
  const empty = rowsOf(profiles).findIndex((profile) => maxAbs(profile) === 0);
  if (empty >= 0) {
    throw new CurveresError(
      'INVALID_DATA',
      `${name} is zero or missing throughout for component ${empty}. Give it a rough shape.`,
    );
  }
  return { side, profiles, given: true };
}

/** `runs` holds the fitted rows of each run. */
export async function findStart(
  name: StartName | Start,
  matrix: ResidentMatrix,
  runs: number[],
  components: number,
  random: Random,
): Promise<Start> {
  if (typeof name !== 'string') return name;
  return { ...(await START_METHODS[name](matrix, components, { runs, random })), given: false };
}
