import { percent } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { maxOf, minOf, sum } from '../../core/vectors.js';
import { lossOf } from './evidence.js';
import type { Model } from './options.js';
import type { Candidate, Fitter, Lead } from './steps.js';
import { attempt, clearlyBetter, HARMLESS_LOSS } from './starts.js';

/** The misfit that a constraint may add, in units of what its lost freedom would add to white noise. */
const LARGEST_F = 2;
/** Shifts are few, so that chance and the noise in the shapes count for more. */
const LARGEST_F_OF_SHIFTS = 4;
const FEWEST_ROWS = 4;
/** Enough to tell whether a model fits. */
const TRIAL = { maxIterations: 400 };

export interface RunStructure {
  /** The strictest model that held; 'neither' leaves the bilinear one. */
  verdict: 'trilinear' | 'shifted' | 'neither';
  /** The lack of fit of each model that was tried. */
  lackOfFit: {
    /** The lack of fit if each run has profiles of its own. */
    bilinear?: number;
    /** The lack of fit if each component has one shape in all runs. */
    trilinear?: number;
    /** The lack of fit if each component has one shape, which shifts between runs. */
    shifted?: number;
  };
}

export interface RunChoice {
  best: Candidate;
  structure?: RunStructure;
  decision: string;
}

const WORDS: Record<Model, string> = {
  bilinear: 'each run has profiles of its own',
  trilinear: 'each component has one shape in all runs',
  shifted: 'each component has one shape, which shifts between runs',
};

function under(fitter: Fitter, model: Model): Fitter {
  const { constraints } = fitter.shared;
  const concentrations = {
    ...constraints?.concentrations,
    trilinear: true,
    ...(model === 'shifted' && { trilinearShift: true }),
  };
  return fitter.with({ constraints: { ...constraints, concentrations } });
}

function parametersOf(model: Model, { runs, spectra }: Candidate['fit']): number {
  const [components, channels] = spectra.shape;
  const perProfile = {
    bilinear: sum(runs),
    trilinear: maxOf(runs) + runs.length - 1,
    shifted: maxOf(runs) + 2 * (runs.length - 1),
  };
  return components * (channels + perProfile[model] - 1);
}

/** An F-test of a strict model within a looser one. */
function holds(strict: [Model, Candidate], loose: [Model, Candidate], limit: number): boolean {
  const { fit } = loose[1];
  const [fewer, more] = [parametersOf(strict[0], fit), parametersOf(loose[0], fit)];
  const freedom = Math.max(sum(fit.runs) * fit.spectra.shape[1] - more, 1);
  const added = lossOf(strict[1].fit) - lossOf(fit);
  return added <= Math.max((limit * lossOf(fit) * (more - fewer)) / freedom, HARMLESS_LOSS);
}

/** PARAFAC2 needs neither shapes nor shifts to find the spectra, so it is a second opinion on where to start. */
async function secondLead(fitter: Fitter, { runs, detectors }: Candidate['fit']): Promise<Lead | undefined> {
  const { start, presence, constraints } = fitter.shared;
  const numbered = start ?? presence ?? constraints?.spectra;
  const others = Object.keys(constraints?.concentrations ?? {}).some((name) => name !== 'unimodal');
  if (numbered || others || runs.length < 3 || detectors.length > 1) return undefined;
  return attempt(fitter.parafac2({ starts: 2, maxIterations: 300, tolerance: 1e-6 }));
}

async function fitModel(fitter: Fitter, model: Model, leads: Lead[]): Promise<Candidate> {
  const strict = under(fitter, model);
  let best = await strict.als(TRIAL, leads[0]);
  for (const lead of leads.slice(1)) {
    const rival = await strict.als(TRIAL, lead);
    if (lossOf(rival.fit) < 0.999 * lossOf(best.fit)) best = rival;
  }
  return best;
}

function settle(fitter: Fitter, model: Model, trial: Candidate): Promise<Candidate> | Candidate {
  const cutShort = !trial.fit.converged && fitter.shared.maxIterations === undefined;
  return cutShort ? under(fitter, model).als({}, trial) : trial;
}

export function requireRuns(model: Model | undefined, runs: number[]): void {
  if (model === undefined || model === 'bilinear' || runs.length > 1) return;
  throw new CurveresError(
    'INVALID_OPTION',
    `resolve: the model '${model}' compares runs, but there is only one. Pass them as a list, or drop model.`,
  );
}

/** Tests whether several runs are trilinear, shifted or neither, and fits the strictest model that holds. */
export async function chooseModel(
  fitter: Fitter,
  first: Candidate,
  asked: Model | undefined,
): Promise<RunChoice> {
  const { runs } = first.fit;
  if (fitter.shared.constraints?.concentrations?.trilinear !== undefined && asked === undefined) {
    return { best: first, decision: 'Model: trilinear or not as the constraints say.' };
  }
  if (asked === 'bilinear') return { best: first, decision: `Model: bilinear, as asked: ${WORDS.bilinear}.` };
  const second = await secondLead(fitter, first.fit);
  const leads = second ? [first, second] : [first];
  if (asked) {
    const best = await settle(fitter, asked, await fitModel(fitter, asked, leads));
    return { best, decision: `Model: ${asked}, as asked: ${WORDS[asked]}.` };
  }
  const rival = second && (await attempt(fitter.als({}, second)));
  const bilinear = clearlyBetter(rival, first) ? rival : first;
  const trilinear = await attempt(fitModel(fitter, 'trilinear', leads));
  const shifted =
    minOf(runs) < FEWEST_ROWS
      ? undefined
      : await attempt(fitModel(fitter, 'shifted', trilinear ? [...leads, trilinear] : leads));
  if (!trilinear && !shifted) {
    return {
      best: bilinear,
      decision: 'Model: bilinear, since the runs or the constraints allow no stricter one.',
    };
  }

  const loose: [Model, Candidate] = ['bilinear', bilinear];
  let [model, best] = loose;
  if (shifted && holds(['shifted', shifted], loose, LARGEST_F)) [model, best] = ['shifted', shifted];
  if (
    trilinear &&
    holds(['trilinear', trilinear], loose, LARGEST_F) &&
    (!shifted || holds(['trilinear', trilinear], ['shifted', shifted], LARGEST_F_OF_SHIFTS))
  ) {
    [model, best] = ['trilinear', trilinear];
  }
  const tried = Object.entries({ bilinear, shifted, trilinear }).flatMap(([name, candidate]) =>
    candidate ? [[name, candidate.fit.lackOfFit] as const] : [],
  );
  const verdict = model === 'bilinear' ? 'neither' : model;
  return {
    best: model === 'bilinear' ? best : await settle(fitter, model, best),
    structure: { verdict, lackOfFit: Object.fromEntries(tried) },
    decision:
      `Model: the runs are ${verdict === 'neither' ? 'neither trilinear nor merely shifted' : verdict}, so ${WORDS[model]}. ` +
      `Lack of fit: ${tried.map(([name, lackOfFit]) => `${name} ${percent(lackOfFit)}`).join(', ')}.`,
  };
}
