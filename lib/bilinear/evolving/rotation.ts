import { moveScale, normalise } from '../../constraints/normalise.js';
import { positivity } from '../../constraints/start-adaptation.js';
import { multiply, rowOf, rowsOf, transposed, zeros, type NdArray } from '../../core/array.js';
import { CurveresError } from '../../core/errors.js';
import type { Layout } from '../../core/layout.js';
import { toResolution, type Factors, type JudgedResolution } from '../../core/resolution.js';
import { dot, range } from '../../core/vectors.js';
import { pseudoInverse } from '../../engine/decompositions.js';
import type { FactorSpace } from '../../explore/factor-space.js';
import type { Span } from '../../explore/local/rows.js';
import { judge, type Trial } from '../../verdict/judge.js';

// Each of these methods finds a rotation of the leading factors, as one row for each component.

/** A profile with more than this share of its squares below zero is not a physical one. */
const NOTICEABLY_NEGATIVE = 0.05;

/** Components x rows of the span. */
export function scoresIn({ axes, components }: FactorSpace, { start, end }: Span): NdArray {
  const scores = zeros(components, end - start);
  rowsOf(axes.concentrations).forEach((profile, component) =>
    rowOf(scores, component).set(profile.subarray(start, end)),
  );
  return scores;
}

/** The products of the rows of a matrix with each other. */
export function gramOf(profiles: NdArray): NdArray {
  const rows = rowsOf(profiles);
  return {
    shape: [rows.length, rows.length],
    data: Float64Array.from(rows.flatMap((a) => rows.map((b) => dot(a, b)))),
  };
}

/** The rotation of the other side. */
export async function partnerOf({ matrix }: FactorSpace, rotation: NdArray): Promise<NdArray> {
  const { inverse, rank } = await pseudoInverse(rotation, matrix.execution);
  if (rank === rotation.shape[0]) return transposed(inverse);
  throw new CurveresError(
    'RANK_DEFICIENT',
    `Only ${rank} of the ${rotation.shape[0]} profiles came out different. Ask for fewer components, or use mcrAls.`,
  );
}

/** Of its squares. */
function negativeShare(profile: Float64Array): number {
  return (1 - positivity(profile)) / 2;
}

/** Both factors, upright and with spectra of unit length, from the rotation of the scores. */
export async function rotate(space: FactorSpace, ofScores: NdArray): Promise<Factors> {
  const factors = {
    concentrations: multiply(ofScores, space.axes.concentrations),
    spectra: multiply(await partnerOf(space, ofScores), space.axes.spectra),
  };
  const components = range(space.components);
  for (const component of components) {
    const below =
      negativeShare(rowOf(factors.concentrations, component)) +
      negativeShare(rowOf(factors.spectra, component));
    if (below > 1) moveScale(factors, 'spectra', component, -1);
  }
  normalise(factors, { side: 'spectra', measure: 'length', components });
  return factors;
}

/** `cause` says what negative profiles mean for the method. */
export async function toRotated(
  space: FactorSpace,
  layout: Layout,
  factors: Factors,
  {
    cause,
    warnings = [],
    verdict,
    trial,
  }: { cause: string; warnings?: string[]; verdict: boolean; trial?: Partial<Trial> },
): Promise<JudgedResolution> {
  const negative = range(space.components).filter((component) =>
    [factors.concentrations, factors.spectra].some(
      (side) => negativeShare(rowOf(side, component)) > NOTICEABLY_NEGATIVE,
    ),
  );
  const named = negative.map((component) => component + 1).join(', ');
  const unphysical = `Profiles are clearly negative (component ${named}): ${cause}. Refine the result with mcrAls.`;
  const result = toResolution(layout, factors, {
    rss: await space.matrix.rss(factors),
    sumOfSquares: space.matrix.sumOfSquares,
    warnings: [...space.warnings, ...warnings, ...(negative.length > 0 ? [unphysical] : [])],
  });
  return judge(result, { verdict }, () => ({
    data: space,
    layout,
    factors,
    rotation: 'selection',
    ...trial,
  }));
}
