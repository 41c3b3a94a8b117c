// The verdict on any fit that is concentrations times spectra.
import type { Plan } from '../constraints/plan.js';
import { gapsToZero, pickRows, transposed } from '../core/array.js';
import type { Layout } from '../core/layout.js';
import type { Factors, Resolution } from '../core/resolution.js';
import { sum } from '../core/vectors.js';
import {
  describeReason,
  toVerdict,
  unchecked,
  type Findings,
  type Judged,
  type VerdictSetting,
} from '../core/verdict.js';
import { errorsOf, twinReasons, weaknessReasons } from './components.js';
import { gatherEvidence, type FittedData } from './evidence.js';
import { LIMITS } from './limits.js';
import { residualFactorsOf, residualReasons, statedNoiseReasons, type Misfit } from './residuals.js';
import { rotationFindings } from './rotation.js';
import { shortRunReasons } from './short-runs.js';
import { leftSpikeReasons, singleReasons } from './spikes.js';

/** Programs that read only `warnings` hear of these too, and of whatever is unsound. */
const ALSO_WARNED = ['spike', 'open-windows'];

const CONSTRAINTS_FAIL: Misfit = [
  'constraints',
  'a constraint that these data do not obey, a missing compound, or a fit that is stuck',
  'Check whether the data may be negative or a compound may have several peaks, or try one more component.',
];

export const NOT_TRILINEAR: Misfit = [
  'not-trilinear',
  'that profiles differ from run to run, as when peaks shift or light is scattered, or that a compound is missing',
  'Align the runs or mask the scatter, use parafac2 or resolve, or try one more component.',
];

export interface Trial {
  data: FittedData;
  layout: Layout;
  /** NaN marks a point where nothing was observed. */
  factors: Factors;
  /**
   * What fixes the rotation: the constraints of a plan; 'selection', which should give non-negative profiles but does
   * not enforce them; the 'model' itself, as in PARAFAC; or 'nothing', where the profiles are not meant as compounds.
   */
  rotation: Plan | 'selection' | 'model' | 'nothing';
  misfit?: Misfit;
  /** How far each spectrum can turn, if the method has searched the rotations. */
  searched?: readonly number[];
  /** Whether the weights come from uncertainties that the caller stated. */
  statedNoise?: boolean;
  /** What the method itself has checked. */
  own?: Findings;
}

async function findingsOf({
  data,
  layout,
  factors,
  rotation,
  misfit,
  searched,
  statedNoise,
  own,
}: Trial): Promise<Findings> {
  const { signal } = data.matrix.execution;
  const filled = { concentrations: gapsToZero(factors.concentrations), spectra: gapsToZero(factors.spectra) };
  const evidence = await gatherEvidence(data, layout, filled);
  const patterns = residualFactorsOf(evidence);
  const errors = rotation === 'nothing' ? [] : await errorsOf(evidence, patterns, signal);
  const isPlan = typeof rotation === 'object';
  const cause = misfit ?? (isPlan && rotation.concentrations.trilinear ? NOT_TRILINEAR : CONSTRAINTS_FAIL);
  const spikes = leftSpikeReasons(evidence);
  const residuals = {
    spikes,
    // Spikes are what stands out most in the residuals, and would hide or pose as any other cause.
    'residuals beside the noise':
      spikes.length > 0
        ? undefined
        : residualReasons(
            evidence,
            patterns,
            errors.map(({ bias }) => bias),
            cause,
          ),
    'stated uncertainties': statedNoise
      ? statedNoiseReasons(evidence, data.coverage && sum(data.coverage.observedInRows))
      : undefined,
  };
  if (rotation === 'nothing') return { ...residuals, ...own };
  // A multiway model averages its profiles over the samples, which takes most of their noise away.
  const isNoisy = (at: number) =>
    errors[at].scatter > LIMITS.scatter ||
    (rotation !== 'model' && errors[at].profileScatter > LIMITS.profileScatter);
  const twins = own?.twins ?? twinReasons(evidence);
  return {
    ...residuals,
    'single cells and samples': singleReasons(evidence),
    'whole peaks in every run': shortRunReasons(evidence, factors),
    twins,
    // Twins and a misfit both look like noise in the components, which would only say the same again.
    'weak components': weaknessReasons(
      evidence,
      (at) => [twins, ...Object.values(residuals)].every((found) => !found?.length) && isNoisy(at),
    ),
    ...(rotation !== 'model' &&
      (await rotationFindings(evidence, isPlan ? rotation : undefined, searched, signal))),
    ...own,
  };
}

/** Gives a result its verdict. `trial` is called only if the checks are wanted. */
export async function judge<Result extends { warnings: string[] }>(
  result: Result,
  { verdict: wanted }: { verdict: VerdictSetting },
  trial: () => Trial | Promise<Trial>,
): Promise<Result & Judged> {
  if (!wanted) return { ...result, verdict: unchecked() };
  const verdict = toVerdict(await findingsOf(await trial()));
  const warned = verdict.reasons.filter(
    ({ code, level }) => level === 'unsound' || ALSO_WARNED.includes(code),
  );
  return { ...result, warnings: [...result.warnings, ...warned.map(describeReason)], verdict };
}

/** A result's profiles as the solvers held them, over the rows that were fitted. */
export function factorsIn(
  { concentrations, spectra }: Pick<Resolution, 'concentrations' | 'spectra'>,
  { kept }: Layout,
): Factors {
  return { concentrations: transposed(kept ? pickRows(concentrations, kept) : concentrations), spectra };
}
