import { columnOf, type Axis, type NdArray } from '../core/array.js';
import { brief, percent, plural } from '../core/describe.js';
import { fTail, tLimit } from '../core/distributions.js';
import { argMax, maxAbs, mean, minOf, range, sum } from '../core/vectors.js';
import { doubtful, unsound, type Findings, type Reason } from '../core/verdict.js';
import { LinearFit } from './linear-fit.js';
import { varianceLaw } from './noise-law.js';
import { meanSquare } from './row-products.js';

// The checks that the verdicts of calibration models share.

const MAX_NAMED = 5;

/** The samples at these places, by their labels if they have any. */
export function listed(places: readonly number[], axis: Axis, noun = 'sample'): string {
  const names = places.slice(0, MAX_NAMED).map((at) => axis.labels?.[at] ?? `${noun} ${at}`);
  return names.join(', ') + (places.length > MAX_NAMED ? ` and ${places.length - MAX_NAMED} more` : '');
}

/** With fewer degrees of freedom, an interval is over twice as wide as the error warrants. */
const FEWEST_SPARE = 3;

export function fewStandards(spare: number, least = FEWEST_SPARE): Reason[] {
  if (spare >= least) return [];
  const left = spare > 0 ? `only ${plural(spare, 'standard')} to spare` : 'no standard to spare';
  return [
    doubtful(
      'few-standards',
      `The model has ${left}, so a wrong standard or a curved response would not show.`,
      'Add standards at other amounts.',
    ),
  ];
}

/** Below this selectivity, a signal of 1 % that is not in the model can pass for the whole amount. */
const LEAST_SELECTIVITY = 0.01;

export function collinear(selectivity: readonly number[], names: readonly string[]): Reason[] {
  const alike = range(names.length).filter((at) => selectivity[at] < LEAST_SELECTIVITY);
  if (alike.length === 0) return [];
  return [
    doubtful(
      'collinear-spectra',
      `Other signals can imitate all but ${brief(100 * minOf(selectivity), 2)} % of that of ${listed(alike, { labels: [...names] })}, so a slight drift changes the amounts greatly.`,
      'Measure channels on which the compounds differ, or determine their sum.',
    ),
  ];
}

export function drowned(found: boolean): Reason[] {
  if (!found) return [];
  return [
    doubtful(
      'noisy-standards',
      'What tells the compounds apart is hardly larger than the noise in the standards, so the amounts may be biased and their intervals too narrow.',
      'Use stronger or more standards, or leave out the channels without signal.',
    ),
  ];
}

/** The standards of one response. */
export interface Agreement {
  name: string;
  /** Where each standard is on the sample axis. */
  places: number[];
  known: number[];
  /** What each standard's value misses by when it is predicted without it. */
  errors: number[];
  /** The variance of each error, over that of the standard's own noise. */
  inflations: number[];
  /** The size of each standard's own noise, up to a common factor. Default: all alike. */
  deviations?: number[];
  /** Whether the errors come from new fits, and not from the leverages of least squares. */
  refitted?: boolean;
}

export function agreementsOf(names: string[], known: NdArray, errors: NdArray, inflations: number[]) {
  const places = range(inflations.length).filter((at) => Number.isFinite(inflations[at]));
  const pick = (values: ArrayLike<number>) => places.map((at) => values[at]);
  return names.map((name, response): Agreement => ({
    name,
    places,
    known: pick(columnOf(known, response)),
    errors: pick(columnOf(errors, response)),
    inflations: pick(inflations),
  }));
}

function spreadOf(values: readonly number[]): number {
  const centre = values[0] + mean(values.map((value) => value - values[0]));
  return Math.sqrt(meanSquare(values.map((value) => value - centre)));
}

/** The usual demand on a quantitative calibration: known values that spread three times as far as its errors. */
const POOR = 1 / 3;
/** With fewer, leaving one out can ruin a model that is right. */
const ENOUGH_TO_CONDEMN = 10;

function poorValidation(agreements: readonly Agreement[]): Reason[] {
  const shares = agreements.map(({ known, errors }) => Math.sqrt(meanSquare(errors)) / spreadOf(known));
  const useless = shares.every((share) => share >= 1) && agreements[0].known.length >= ENOUGH_TO_CONDEMN;
  return agreements.flatMap(({ name }, at) =>
    shares[at] > POOR
      ? (useless ? unsound : doubtful)(
          'poor-validation',
          `Standards that are left out miss their known ${name} by ${percent(shares[at])} of its spread: its signal is weak, or the known values are wrong.`,
          'Check the known values and their order, widen their range, or try other preprocessing.',
        )
      : [],
  );
}

/** The chances that good standards are called curved, and that one of them is called wrong. */
const [CURVED_RISK, WRONG_RISK] = [0.01, 0.002];
/** Errors below this share of the known values' spread are not worth a chemist's time. */
const SLIGHT = 0.02;

const scoresOf = ({ errors, inflations, deviations }: Agreement) =>
  errors.map((error, at) => error / (Math.sqrt(inflations[at]) * (deviations?.[at] ?? 1)));

/** An F-test of a parabola through the errors against a line. */
function curvature(agreement: Agreement): Reason[] {
  const { name, known, errors, inflations, deviations } = agreement;
  const [centre, spread, spare] = [mean(known), spreadOf(known), known.length - 3];
  if (spare < 1) return [];
  const [line, parabola] = [2, 3].map((terms) => {
    const fit = new LinearFit(terms);
    known.forEach((value, at) => {
      const powers = range(terms).map((power) => ((value - centre) / spread) ** power);
      // This is the standard's residual when it is in the fit.
      fit.add(powers, [errors[at] / inflations[at]], deviations?.[at]);
    });
    return fit;
  });
  const ratio = (line.rss[0] - parabola.rss[0]) / (parabola.rss[0] / spare);
  const bent = Math.abs(parabola.coefficients().data[2]) > SLIGHT * spread;
  if (!parabola.determined || !bent || !(ratio > 0) || fTail(ratio, 1, spare) > CURVED_RISK) return [];
  return [
    doubtful(
      'curved-response',
      `The errors of ${name} bend with its amount, as when a detector saturates or Beer's law fails.`,
      'Dilute, calibrate over a narrower range, or use quadraticPls or localRegression.',
    ),
  ];
}

/** Grubbs's test. Errors may grow with the amount, so the standard must also stand out among its neighbours. */
function wrongStandard(agreement: Agreement, axis: Axis): Reason[] {
  const { name, known, errors, inflations, places } = agreement;
  const sizes = scoresOf(agreement).map(Math.abs);
  const worst = argMax(sizes);
  // This standard distorts the others' errors too. In plain least squares that can be taken out exactly.
  const shares = inflations.map((inflation) => (agreement.refitted ? 1 : 1 / inflation));
  const rest = sum(sizes.map((size, at) => size ** 2 * shares[at])) - sizes[worst] ** 2;
  const spare = Math.round(sum(shares)) - 1;
  const neighbours = range(sizes.length)
    .filter((at) => at !== worst)
    .sort((a, b) => Math.abs(known[a] - known[worst]) - Math.abs(known[b] - known[worst]))
    .slice(0, 5);
  const found =
    spare > 1 &&
    Math.abs(errors[worst]) > 5 * SLIGHT * spreadOf(known) &&
    sizes[worst] > tLimit(WRONG_RISK / 2 / sizes.length, spare) * Math.sqrt(Math.max(rest, 0) / spare) &&
    sizes[worst] > 2 * Math.sqrt(meanSquare(neighbours.map((at) => sizes[at])));
  return found ? outlying([places[worst]], axis, `the known ${name} disagrees with the other standards`) : [];
}

export function outlying(places: readonly number[], axis: Axis, seen: string): Reason[] {
  if (places.length === 0) return [];
  return [
    doubtful(
      'outlying-standard',
      `In ${listed(places, axis, 'standard')}, ${seen}: it may be mislabelled, contaminated or badly measured.`,
      'Check it, and fit again without it.',
    ),
  ];
}

/** Times the usual price of a growing variance, which even scatter then pays in about one case of a hundred. */
const CLEAR_GROWTH = 3;

export function growsWithAmount(agreement: Agreement): boolean {
  const amounts = Float64Array.from(agreement.known, Math.abs);
  const levels = (power: number) => amounts.map((amount) => amount ** power);
  const residual = Float64Array.from(scoresOf(agreement));
  const seen = maxAbs(agreement.errors) > 1e-9 * maxAbs(amounts);
  return seen && varianceLaw([{ residual, weight: 1, levels }], CLEAR_GROWTH).growth > 0;
}

/** What the errors of left-out standards show. A response that does not vary shows nothing. */
export function judgeAgreement(all: readonly Agreement[], axis: Axis): Findings {
  const agreements = all.filter(({ known }) => known.length > 2 && spreadOf(known) > 0);
  if (agreements.length === 0) return {};
  return {
    'validation error': poorValidation(agreements),
    curvature: agreements.flatMap(curvature),
    'known values': agreements.flatMap((agreement) => wrongStandard(agreement, axis)),
  };
}
