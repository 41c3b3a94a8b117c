import { z } from 'zod';
import { columnOf, formatShape, rowOf, type ArrayInput, type Axis, type NdArray } from '../core/array.js';
import { assign } from '../core/assignment.js';
import { requireFinite, toArray, toMatrix } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { declareMethod } from '../core/method.js';
import { index } from '../core/options.js';
import { dot, maxAbs, maxOf, mean, minOf, norm, range, sum } from '../core/vectors.js';
import { doubtful, toVerdict, type Judged, type Verdict } from '../core/verdict.js';
import { observed, refuseInfinity } from '../preprocess/traces.js';
import { fewStandards, growsWithAmount, judgeAgreement, type Agreement } from './checks.js';
import { limitsOf } from './limits.js';
import { LinearFit } from './linear-fit.js';
import type { Estimate, FiguresOfMerit } from './prediction.js';
import { meanSquare, quadraticForm } from './row-products.js';
import { toResponses, type ModelBase } from './samples.js';

/** A `Resolution`, a PARAFAC fit whose first mode is the runs, or the areas themselves: runs x components. */
export type AreasInput =
  | {
      /** The area of each component in each run: runs x components. */
      areas: ArrayInput;
    }
  | {
      /** The factors of a multiway fit whose first mode is the runs, each size x components. */
      factors: readonly ArrayInput[];
    }
  | ArrayInput;

export interface Line {
  /** The component whose area this line uses, counted from 0. */
  component: number;
  /** The area of one unit of the analyte. */
  slope: number;
  /** The area at an amount of zero; 0 if no intercept was fitted. */
  intercept: number;
  /** The coefficient of the amount's square. Only for a quadratic curve, whose `slope` is that at zero. */
  curvature?: number;
  /** The covariance matrix of the slope and of any intercept and curvature, in units of `variance`. */
  covariance: NdArray;
  /** The variance about the line of an area of weight 1; NaN if the standards leave no degree of freedom. */
  variance: number;
  /** The degrees of freedom of `variance`: the standards less the fitted coefficients. */
  degrees: number;
  /** The share of the areas' variance that the line explains; without an intercept, of their sum of squares. */
  r2: number;
  /** The smallest and the largest amount in a standard, leaving out zeros. */
  range: number[];
}

/** Area = intercept + slope x amount, and any curvature x amount², for each analyte. */
export interface LineModel extends ModelBase {
  /** Marks a model of calibration lines. */
  kind: 'line';
  /** The names of the analytes. */
  responses: string[];
  /** How many components the fit has. */
  components: number;
  /** The variance of an area grows with this power of the amount. */
  power: number;
  /** The line of each analyte. */
  lines: Line[];
  /** The sensitivity and the limits of each analyte. */
  merit: Omit<FiguresOfMerit, 'selectivity'>;
}

export function toAreas(input: AreasInput): NdArray {
  const fit = Object(input) as { areas?: ArrayInput; factors?: readonly ArrayInput[] };
  if (fit.areas === undefined && Array.isArray(fit.factors)) {
    const [runs, ...others] = fit.factors.map((factor: ArrayInput, mode) =>
      toMatrix(factor, `factors[${mode}]`),
    );
    if (others.length > 0 && others.every(({ shape }) => shape[1] === runs.shape[1])) {
      // The whole signal of a component, whichever mode holds its scale and its sign.
      const sizes = range(runs.shape[1]).map((component) =>
        others
          .map((factor) => columnOf(factor, component))
          .reduce((size, profile) => size * norm(profile) * (sum(profile) < 0 ? -1 : 1), 1),
      );
      return requireFinite(
        { ...runs, data: runs.data.map((value, cell) => value * sizes[cell % sizes.length]) },
        'factors[0]',
      );
    }
  }
  const areas = refuseInfinity(toArray(fit.areas ?? (input as ArrayInput), 'areas'), 'areas');
  if (areas.shape.length > 2) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `areas is ${formatShape(areas.shape)}. Pass a fit, or runs x components.`,
    );
  }
  return { ...areas, shape: [areas.shape[0], areas.shape[1] ?? 1] };
}

const POWERS = { none: 0, '1/x': 1, '1/x2': 2 };

const lineOptions = z.strictObject({
  /** The component of each analyte, counted from 0. Default: the one whose areas follow its amounts best. */
  component: z.union([index, z.array(index)]).optional(),
  /**
   * Fits an intercept; without one the line goes through zero. Default: true if the standards have at least three
   * different amounts.
   */
  intercept: z.boolean().optional(),
  /** Fits a parabola with an intercept, for a response that bends. An area beyond its turn gives the amount NaN. */
  quadratic: z.boolean().default(false),
  /** Weights each standard by the inverse of its amount, or of its square, for errors that grow with the amount. */
  weights: z.enum(['none', '1/x', '1/x2']).default('none'),
});
export type CalibrationLineOptions = z.input<typeof lineOptions>;

/** A blank would get an infinite weight, so it gets that of the lowest standard. */
const deviationAt = (amount: number, lowest: number, power: number) =>
  Math.max(amount, lowest) ** (power / 2);

/** A rise below this share of the areas is the rounding of a constant. */
const FLAT = 1e-12;

const termsAt = (amount: number, terms: number) => [amount, 1, amount ** 2].slice(0, terms);

type Shape = Pick<Line, 'slope' | 'intercept' | 'curvature'>;
const slopeAt = ({ slope, curvature = 0 }: Shape, amount: number) => slope + 2 * curvature * amount;

/** Of a parabola's two roots, that on the branch through the standards. */
function amountAt(line: Shape & Pick<Line, 'range'>, area: number): number {
  const { slope, intercept, curvature } = line;
  if (!curvature) return (area - intercept) / slope;
  const middle = mean(line.range);
  const [rise, gradient] = [area - intercept - (slope + curvature * middle) * middle, slopeAt(line, middle)];
  return middle + (2 * rise) / gradient / (1 + Math.sqrt(1 + 4 * (curvature / gradient) * (rise / gradient)));
}

function fitLine(
  amounts: number[],
  areas: number[],
  power: number,
  terms: number,
  name: string,
): Omit<Line, 'component'> {
  const levels = amounts.filter((amount) => amount !== 0).map(Math.abs);
  const fit = new LinearFit(terms);
  const lowest = minOf(levels);
  amounts.forEach((amount, at) =>
    fit.add(termsAt(amount, terms), [areas[at]], deviationAt(amount, lowest, power)),
  );
  const [slope, intercept = 0, curvature = 0] = fit.coefficients().data;
  const [first, last] = [lowest, maxOf(levels)].map((end) => slopeAt({ slope, intercept, curvature }, end));
  if (!fit.determined || Math.abs(first) * maxOf(levels) <= FLAT * maxAbs(areas) || last / first <= 0) {
    throw new CurveresError(
      'RANK_DEFICIENT',
      `calibrationLine: the standards of ${name} give no ${terms > 2 ? 'parabola that keeps its direction' : 'line'}. Add standards with other amounts, or check the component.`,
    );
  }
  const degrees = amounts.length - fit.terms;
  const centre = terms > 1 ? mean(areas) : 0;
  const misfit = meanSquare(
    areas.map((area, at) => area - intercept - (slope + curvature * amounts[at]) * amounts[at]),
  );
  return {
    slope,
    intercept,
    ...(terms > 2 && { curvature }),
    covariance: fit.covariance(),
    variance: degrees > 0 ? fit.rss[0] / degrees : NaN,
    degrees,
    r2: 1 - misfit / meanSquare(areas.map((area) => area - centre)),
    range: [lowest, maxOf(levels)],
  };
}

function spreadAt(line: Line, amount: number, power: number) {
  const own = deviationAt(amount, line.range[0], power) ** 2;
  const shared = quadraticForm(line.covariance, termsAt(amount, line.covariance.shape[0]));
  return {
    error: Math.sqrt(line.variance * (own + shared)) / Math.abs(slopeAt(line, amount)),
    leverage: shared / own,
  };
}

/** Standards that two components follow within this of each other, as a cosine, do not tell them apart. */
const INDISTINCT = 1e-4;
const POOR_LINE = 0.98;

interface Series {
  amounts: number[];
  runs: number[];
}

/** A standard in which a component's area was not measured says nothing about that component. */
function measuredIn(profile: Float64Array, { amounts, runs }: Series) {
  const kept = range(runs.length).filter((at) => !Number.isNaN(profile[runs[at]]));
  return {
    runs: kept.map((at) => runs[at]),
    amounts: kept.map((at) => amounts[at]),
    areas: kept.map((at) => profile[runs[at]]),
  };
}

function componentsFollowing(series: Series[], areas: NdArray, names: string[]): number[] {
  const profiles = range(areas.shape[1]).map((component) => columnOf(areas, component));
  const costs = series.map(({ amounts, runs }) =>
    profiles.map((profile) => {
      const { areas: seen, amounts: known } = measuredIn(profile, { amounts, runs });
      return -dot(seen, known) / (norm(seen) * norm(known) || 1);
    }),
  );
  const chosen = assign(costs);
  return chosen.map((component, analyte) => {
    const rivals = range(profiles.length).filter(
      (other) => costs[analyte][other] < costs[analyte][component] + INDISTINCT,
    );
    // A component that the standards hardly hold follows them only by its noise.
    const shares = rivals.map(
      (rival) =>
        norm(measuredIn(profiles[rival], series[analyte]).areas) / (norm(observed(profiles[rival])) || 1),
    );
    const serious = rivals.filter((_, place) => shares[place] > 0.1 * maxOf(shares));
    if (serious.length <= 1) return serious[0] ?? component;
    throw new CurveresError(
      'INVALID_OPTION',
      `calibrationLine: components ${serious.join(' and ')} follow the standards of ${names[analyte]} equally well. Say which it is with component.`,
    );
  });
}

function judgeLines(
  agreements: Agreement[],
  { lines, power }: Pick<LineModel, 'lines' | 'power'>,
  axis: Axis,
  fit?: Verdict,
) {
  const uneven = agreements
    .filter((agreement) => power < 2 && growsWithAmount(agreement))
    .map(({ name }) =>
      doubtful(
        'uneven-scatter',
        `The areas of ${name} scatter more at high amounts, so the intervals are too narrow there and too wide at low ones.`,
        `Use weights: ${power === 0 ? "'1/x' or " : ''}'1/x2'.`,
      ),
    );
  const findings = {
    'number of standards': fewStandards(minOf(lines.map(({ degrees }) => degrees)), 2),
    ...judgeAgreement(agreements, axis),
    'evenness of the scatter': uneven,
  };
  return toVerdict(findings, fit);
}

const calibrationLineMethod = declareMethod(calibrationLine, {
  name: 'calibrationLine',
  alias: 'line',
  summary: "Fits a straight line of peak area against amount to each analyte's standards",
  input: ['areas', 'amounts'],
  options: lineOptions,
  returns: 'model',
  example: `const { areas, amounts } = simulate('trilinear', { shape: [8, 20, 16], components: 2 });
    calibrationLine(areas, amounts);`,
});

/**
 * `amounts` has a value, or a row of values, for each run of the fit, with NaN where it is unknown. `predict(line,
 * fit)` then gives every run's.
 */
export function calibrationLine(
  fit: AreasInput,
  amounts: ArrayInput,
  options?: CalibrationLineOptions,
): LineModel & Judged {
  const { component, intercept, quadratic, weights } = calibrationLineMethod.check(options);
  if (quadratic && intercept === false) {
    throw new CurveresError(
      'INVALID_OPTION',
      'calibrationLine: a quadratic curve always has an intercept. Leave out one of the two options.',
    );
  }
  const areas = toAreas(fit);
  const components = areas.shape[1];
  const { y, names } = toResponses('calibrationLine', amounts, 'amounts', areas.shape[0], areas.axes?.[0]);
  const given = component === undefined ? undefined : [component].flat();
  if (names.length > components || (given && (given.length !== names.length || maxOf(given) >= components))) {
    throw new CurveresError(
      'INVALID_OPTION',
      `calibrationLine: each of the ${names.length} analytes needs one of the ${components} components, counted from 0.`,
    );
  }
  const series = names.map((name, analyte) => {
    const all = columnOf(y, analyte);
    const runs = range(all.length).filter((run) => !Number.isNaN(all[run]));
    if (runs.some((run) => all[run] !== 0)) return { runs, amounts: runs.map((run) => all[run]) };
    throw new CurveresError(
      'INVALID_DATA',
      `calibrationLine: no run holds a known amount of ${name}. Add a standard.`,
    );
  });
  const power = POWERS[weights];
  const followers = given ?? componentsFollowing(series, areas, names);
  const measured = followers.map((chosen, analyte) => measuredIn(columnOf(areas, chosen), series[analyte]));
  const lines = followers.map((chosen, analyte) => {
    const { amounts: known, areas: seen } = measured[analyte];
    const terms = quadratic ? 3 : (intercept ?? new Set(known).size >= 3) ? 2 : 1;
    return { component: chosen, ...fitLine(known, seen, power, terms, names[analyte]) };
  });
  const limits = lines.map((line) => limitsOf([spreadAt(line, 0, power).error], line.degrees));
  const agreements = lines.map((line, analyte): Agreement => {
    const { runs, amounts: known } = measured[analyte];
    const shares = known.map((amount) => 1 - spreadAt(line, amount, power).leverage);
    const found = (at: number) => amountAt(line, rowOf(areas, runs[at])[line.component]);
    const free = range(runs.length).filter((at) => shares[at] > 1e-6 && !Number.isNaN(found(at)));
    return {
      name: names[analyte],
      places: free.map((at) => runs[at]),
      known: free.map((at) => known[at]),
      errors: free.map((at) => (found(at) - known[at]) / shares[at]),
      inflations: free.map((at) => 1 / shares[at]),
      deviations: free.map((at) => deviationAt(known[at], line.range[0], power)),
    };
  });
  return {
    verdict: judgeLines(
      agreements,
      { lines, power },
      areas.axes?.[0] ?? {},
      (fit as Partial<Judged>).verdict,
    ),
    kind: 'line',
    method: 'calibrationLine',
    responses: names,
    components,
    power,
    lines,
    merit: {
      sensitivity: lines.map(({ slope }) => slope),
      detectionLimit: limits.flatMap(({ detectionLimit }) => detectionLimit),
      quantitationLimit: limits.flatMap(({ quantitationLimit }) => quantitationLimit),
    },
    warnings: lines.flatMap(({ r2, range: [lowest, highest] }, analyte) => [
      ...(r2 < POOR_LINE
        ? [
            `The line of ${names[analyte]} explains only ${r2.toFixed(3)} of its areas. Check the resolution and the amounts.`,
          ]
        : []),
      ...(lowest === highest
        ? [
            `${names[analyte]} has standards at one level only, so its intervals leave out curvature and errors that grow with the amount.`,
          ]
        : []),
    ]),
  };
}

/** An amount this far above the highest standard counts as extrapolated. */
const BEYOND_RANGE = 1.2;

export function estimateFromLines(
  model: LineModel,
  input: AreasInput,
): { estimates: Estimate[]; sampleAxis: Axis } {
  const { lines, power } = model;
  const areas = toAreas(input);
  if (areas.shape[1] !== model.components) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `predict: the areas have ${areas.shape[1]} components, but the line was made from ${model.components}. Resolve samples and standards together.`,
    );
  }
  const estimates = range(areas.shape[0]).map((run): Estimate => {
    const seen = lines.map(({ component }) => rowOf(areas, run)[component]);
    const values = lines.map((line, analyte) => amountAt(line, seen[analyte]));
    const spreads = lines.map((line, analyte) => spreadAt(line, values[analyte], power));
    return {
      values,
      spread: { errors: spreads.map(({ error }) => error), degrees: lines.map(({ degrees }) => degrees) },
      leverage: maxOf(spreads.map(({ leverage }) => leverage)),
      highLeverage: lines.some(
        (line, analyte) => !(values[analyte] <= BEYOND_RANGE * line.range[1]) && !Number.isNaN(seen[analyte]),
      ),
      residual: 0,
      highResidual: false,
      doubts: { 'not-measured': seen.some(Number.isNaN) },
    };
  });
  return { estimates, sampleAxis: areas.axes?.[0] ?? {} };
}
