import { z } from 'zod';
import { simplePlan } from '../constraints/side.js';
import { formatShape, rowsOf, sizeOf } from '../core/array.js';
import { plural } from '../core/describe.js';
import { CurveresError } from '../core/errors.js';
import type { DataInput } from '../core/layout.js';
import { declareMethod } from '../core/method.js';
import { count, executionOptions } from '../core/options.js';
import { fitFigures } from '../core/resolution.js';
import { range } from '../core/vectors.js';
import { doubtful, verdictSwitch } from '../core/verdict.js';
import type { Execution } from '../engine/call.js';
import { runDirect, solveFirstMode } from '../engine/multiway.js';
import type { Compressed, DirectOutcome } from '../engine/multiway.js';
import { Workspace } from '../engine/workspace.js';
import { judge, NOT_TRILINEAR } from '../verdict/judge.js';
import { degeneracyReasons, twinModeReasons } from './model/judge-multiway.js';
import { normaliseAndOrder } from './model/signs-and-order.js';
import { compressCube, expand } from './model/compress.js';
import { layOutCube, tensorOf, type Cube } from './model/cube.js';
import { descendingOrder, unfolded } from './model/loadings.js';
import { toFactors, type JudgedMultilinearFit } from './model/factors.js';
import { compileModes } from './model/mode-constraints.js';
import { componentWarnings } from './model/warnings.js';

/** Of the sum of squares: a direction with less holds only rounding. */
const EMPTY_DIRECTION = 1e-26;
const INSEPARABLE = 1e-6;
const PENCILS = 8;
const CORRECTIONS = 20;

export function allowsDirect(sizes: readonly number[], components: number): boolean {
  return sizes.filter((size) => size >= components).length >= 2;
}

/** For each mode, the sum of squares along the weakest direction that the components need; -1 if it is too short. */
function weakestDirections({ core: { x, sizes } }: Compressed, components: number): number[] {
  return sizes.map((size, mode) => {
    if (size < components) return -1;
    const step = sizeOf(sizes.slice(mode + 1));
    let squares = 0;
    for (let cell = 0; cell < x.data.length; cell++)
      if (Math.floor(cell / step) % size === components - 1) squares += x.data[cell] ** 2;
    return squares;
  });
}

interface Variant {
  allSlabs?: boolean;
  /**
   * Keeps the best of eight eigenproblems and corrects it on all slabs, since a single one fails when two compounds
   * happen to share an eigenvalue. False solves one, as the papers do.
   */
  refine?: boolean;
  /** Otherwise the slabs lie along whichever mode tells the components apart least well. */
  slabsAreSamples?: boolean;
}

/** The decomposition, and the sum of squares along the weakest direction on which it rests. */
export async function decompose(
  compressed: Compressed,
  components: number,
  { allSlabs = false, refine = false, slabsAreSamples = false }: Variant,
  execution: Execution,
): Promise<DirectOutcome & { support: number }> {
  const strengths = weakestDirections(compressed, components);
  if (slabsAreSamples) strengths[0] = -1;
  const [rowMode, columnMode] = descendingOrder(strengths)
    .slice(0, 2)
    .sort((a, b) => a - b);
  const effort = refine ? { pencils: PENCILS, corrections: CORRECTIONS } : { pencils: 1, corrections: 0 };
  const outcome = await runDirect(
    compressed.core,
    { components, rowMode, columnMode, allSlabs, ...effort },
    execution,
  );
  const support = Math.min(strengths[rowMode], strengths[columnMode]);
  return { ...outcome, loadings: expand(outcome.loadings, compressed), support };
}

const COMPLEX = doubtful(
  'not-trilinear',
  'Some components came out complex: the data are too noisy, not trilinear, or hold fewer compounds.',
  'Use parafac, or try fewer components.',
);

function eigenvalueWarnings({ complex, separation }: DirectOutcome): string[] {
  if (complex > 0) {
    return [
      `${plural(complex, 'component')} came out complex, and real mixtures stand in for them. The data are too ` +
        'noisy, not trilinear, or hold fewer components; parafac may still resolve them.',
    ];
  }
  if (separation > INSEPARABLE) return [];
  return [
    'Two components vary alike from slab to slab, so their profiles are one answer of many. Add samples in which their ratio differs.',
  ];
}

const directOptions = z.strictObject({
  /** How many compounds to find. */
  components: count,
  ...verdictSwitch,
  ...executionOptions,
});
export type DirectTrilinearOptions = z.input<typeof directOptions>;

const dtldOptions = directOptions.extend({
  /** Keeps the best of several eigenproblems, and corrects it on all slabs. False solves one, as the papers do. */
  refine: z.boolean().default(true),
});
export type DtldOptions = z.input<typeof dtldOptions>;

async function fitDirectly(
  method: string,
  cube: Cube,
  { components, verdict, ...execution }: z.output<typeof directOptions>,
  variant: Variant,
): Promise<JudgedMultilinearFit> {
  const { sizes } = cube;
  const refuse = (reason: string) =>
    new CurveresError('RANK_DEFICIENT', `${method}: ${reason}. Ask for fewer components, or use parafac.`);
  if (!allowsDirect(sizes.slice(variant.slabsAreSamples ? 1 : 0), components)) {
    throw refuse(
      `${components} components need two modes of that length, but the data are ${formatShape(sizes)}`,
    );
  }
  return Workspace.use(execution, async (workspace) => {
    const matrix = await workspace.data(cube);
    const data = tensorOf({ matrix }, sizes);
    const outcome = await decompose(
      await compressCube(data, components, execution),
      components,
      variant,
      execution,
    );
    if (outcome.support <= EMPTY_DIRECTION * matrix.sumOfSquares) {
      throw refuse(`the data do not hold ${components} independent profiles in two of their modes`);
    }
    const scores = await solveFirstMode(
      data,
      outcome.loadings,
      simplePlan(components, [sizes[0]], false),
      execution,
    );
    const loadings = normaliseAndOrder(
      [scores, ...outcome.loadings.slice(1)],
      compileModes(sizes, components, {}),
    );
    const doubts = eigenvalueWarnings(outcome);
    const result = {
      factors: toFactors(loadings, cube.axes),
      ...fitFigures(await matrix.rss(unfolded(loadings)), matrix.sumOfSquares),
      warnings: doubts.length > 0 ? doubts : componentWarnings(loadings),
    };
    return judge(result, { verdict }, () => ({
      data: { matrix },
      layout: cube.layout,
      factors: unfolded(loadings),
      rotation: 'model',
      misfit: NOT_TRILINEAR,
      own: {
        degeneracy: degeneracyReasons(loadings),
        twins: twinModeReasons(loadings, result.lackOfFit),
        eigenvalues: outcome.complex > 0 ? [COMPLEX] : [],
      },
    }));
  });
}

const dtldMethod = declareMethod(dtld, {
  name: 'dtld',
  summary: 'Resolves runs of one size without iterating, by direct trilinear decomposition',
  input: ['cube'],
  options: dtldOptions,
  returns: 'factors',
  source: 'Sanchez and Kowalski, J. Chemometr. 1990',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    await dtld(data, { components: 3 });`,
});

/**
 * Solves an eigenproblem on two combinations of the slabs. Exact on trilinear data, but not least squares on noisy
 * ones. No value may be missing.
 */
export async function dtld(data: DataInput, options: DtldOptions): Promise<JudgedMultilinearFit> {
  const { refine, ...settings } = dtldMethod.check(options);
  return fitDirectly('dtld', layOutCube('dtld', data), settings, { refine });
}

const projectiveRotationMethod = declareMethod(projectiveRotation, {
  name: 'projectiveRotation',
  summary: 'Resolves runs of one size by rotating their common bases into pure profiles',
  input: ['cube'],
  options: dtldOptions,
  returns: 'factors',
  source:
    'Burdick et al., J. Chemometr. 1990, as told by Liang, Kvalheim and Manne, Chemom. Intell. Lab. Syst. 1993',
  example: `const { data } = simulate('trilinear', { shape: [8, 30, 20], components: 3 });
    await projectiveRotation(data, { components: 3 });`,
});

/**
 * All samples are projected on common row and column bases, which are turned by the eigenvectors of the summed
 * squares of their ratios to the strongest combination of the samples. No value may be missing.
 */
export async function projectiveRotation(
  data: DataInput,
  options: DtldOptions,
): Promise<JudgedMultilinearFit> {
  const { name, check } = projectiveRotationMethod;
  const { refine, ...settings } = check(options);
  return fitDirectly(name, layOutCube(name, data), settings, {
    refine,
    allSlabs: true,
    slabsAreSamples: true,
  });
}

export interface GramResult extends JudgedMultilinearFit {
  /** For each component, its amount in the first matrix over that in the second: near 0 if the first lacks it. */
  ratios: number[];
}

const gramMethod = declareMethod(gram, {
  name: 'gram',
  summary: 'Compares a standard with a sample by the generalised rank annihilation method',
  input: ['cube'],
  options: directOptions,
  returns: 'factors',
  source: 'Sanchez and Kowalski, Anal. Chem. 1986',
  example: `const { data } = simulate('trilinear', { shape: [2, 30, 20], components: 2 });
    await gram(data, { components: 2 });`,
});

/**
 * Takes exactly two matrices, such as `[standard, sample]`. Either may hold compounds that the other lacks. No value
 * may be missing.
 */
export async function gram(data: DataInput, options: DirectTrilinearOptions): Promise<GramResult> {
  const settings = gramMethod.check(options);
  const cube = layOutCube('gram', data);
  if (cube.sizes.length !== 3 || cube.sizes[0] !== 2) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `gram: the data are ${formatShape(cube.sizes)}. Pass exactly two matrices; for more use dtld.`,
    );
  }
  const fit = await fitDirectly('gram', cube, settings, { slabsAreSamples: true });
  const [first, second] = rowsOf(fit.factors[0]);
  // An amount of exactly zero is taken as rounding, so that the ratio survives JSON.
  const ratio = (at: number) => first[at] / (second[at] || Number.EPSILON * first[at] || 1);
  return { ...fit, ratios: range(settings.components).map(ratio) };
}
