import type { StartName } from '../../bilinear/start.js';
import type { Resolution } from '../../core/resolution.js';
import { mean } from '../../core/vectors.js';
import { matchComponents } from '../../metrics/matching.js';
import { measureAmounts, measureSpectra } from './evidence.js';
import type { Candidate, Fitter } from './steps.js';
import { attempt, clearlyBetter, describeStart, fitFromBestStart, type Started } from './starts.js';

// A criterion can only fix the rotation from a side whose true profiles come near zero. These say when one does.

/** Bands narrower than this share of the channels, or this many zeros, leave a spectrum mostly at its baseline. */
const NARROW = 0.05;
const MOSTLY_ZERO = 0.5;
/** Spectra with fewer zeros than this, even at their sparsest, stand on a background. */
const FEW_ZEROS = 0.15;
/** Shares of amounts near zero: more than the criterion presses there by itself, and as many as in domains. */
const SOME_ZEROS = 0.06;
const MANY_ZEROS = 0.2;
const PURE = 0.85;
/** The mean dissimilarity within which two answers are the same one. */
const SAME_ANSWER = 0.1;
/** The fit only has to come near the feasible set; the criterion does the rest. */
const LEAD_IN = { tolerance: 1e-4 };

export interface Choice {
  best: Candidate;
  decisions: string[];
}

async function judgeSpectra(fit: Resolution): Promise<{ sparse: boolean; words: string }> {
  const { width, channels, zeros } = await measureSpectra(fit);
  const narrow = width <= Math.max(NARROW * channels, 1);
  if (!narrow && zeros > MOSTLY_ZERO) return { sparse: true, words: 'are mostly near zero' };
  return {
    sparse: narrow,
    words: `have ${narrow ? 'narrow' : 'broad'} bands (about ${Math.round(width)} of the ${channels} channels with signal)`,
  };
}

/** The fit to rotate. No rotation mends a fit that is stuck, so a start that was found to be better is kept. */
async function leadIn(fitter: Fitter, start: StartName, started?: Started): Promise<Candidate> {
  const own = await fitter.als({ ...LEAD_IN, start });
  return started?.rescued && clearlyBetter(started.best, own) ? fitter.als(LEAD_IN, started.best) : own;
}

function sparsestSpectra(words: string): string {
  return `Rotation: the sparsest spectra that the noise allows, since they ${words}.`;
}

async function unrotated(fitter: Fitter, reason: string, started?: Started): Promise<Choice> {
  const { best, decision } = started ?? (await fitFromBestStart(fitter));
  return { best, decisions: [decision, `Rotation: none, since ${reason}.`] };
}

/** Undefined if even the sparsest amounts have neither pure rows nor zeros. */
async function byAmounts(fitter: Fitter, words: string, started?: Started): Promise<Choice | undefined> {
  const best = await fitter.sparsest(await leadIn(fitter, 'opa-spectra', started), 'concentrations');
  const { zeros, purity } = await measureAmounts(best.fit);
  const pure = purity > PURE;
  if (!pure && zeros < SOME_ZEROS) return undefined;
  return {
    best,
    decisions: [
      describeStart(fitter, best),
      `Rotation: the sparsest amounts that the noise allows, since the spectra ${words} and ` +
        `${pure ? 'some rows may be pure' : 'amounts often come near zero'}.`,
    ],
  };
}

async function bySpectra(fitter: Fitter, look: Candidate, words: string, started?: Started): Promise<Choice> {
  const best = await fitter.sparsest(look, 'spectra');
  const lifted = (await measureSpectra(best.fit)).zeros < FEW_ZEROS;
  const otherwise = lifted ? await byAmounts(fitter, 'seldom come near zero', started) : undefined;
  if (otherwise) return otherwise;
  const start = describeStart(fitter, best);
  const { zeros, purity } = await measureAmounts(best.fit);
  if (zeros > MANY_ZEROS) {
    return {
      best: await fitter.sparsest(await fitter.als(LEAD_IN, best), 'both'),
      decisions: [
        start,
        `Rotation: the sparsest spectra and amounts that the noise allows, since the spectra ${words} and many amounts are near zero.`,
      ],
    };
  }
  if (purity > PURE) {
    const plain = await unrotated(
      fitter,
      `the spectra ${words} and some rows are pure, which together fix it`,
      started,
    );
    if (mean(matchComponents(plain.best.fit.spectra, best.fit.spectra).dissimilarities) < SAME_ANSWER)
      return plain;
  }
  return { best, decisions: [start, sparsestSpectra(words)] };
}

/** For rows without an order; `started` spares a repeat. Undefined if the constraints or the rank allow no rotation. */
export async function rotateUnordered(fitter: Fitter, started?: Started): Promise<Choice | undefined> {
  const look = await attempt(leadIn(fitter, 'opa-variables', started));
  if (!look) return undefined;
  const { sparse, words } = await judgeSpectra(look.fit);
  if (sparse) return attempt(bySpectra(fitter, look, words, started));
  const reason = `the spectra ${words} and no row is nearly pure, which leaves a criterion nothing to go by`;
  return attempt(
    byAmounts(fitter, words, started).then((choice) => choice ?? unrotated(fitter, reason, started)),
  );
}

/** For peaks, whose shapes have done what the amounts can do. Undefined unless the spectra can add to that. */
export async function rotatePeaks(fitter: Fitter, lead: Candidate): Promise<Choice | undefined> {
  const { sparse, words } = await judgeSpectra(lead.fit);
  const best =
    sparse && (await attempt(fitter.als({}, lead).then((made) => fitter.sparsest(made, 'spectra'))));
  if (!best || (await measureSpectra(best.fit)).zeros < FEW_ZEROS) return undefined;
  return { best, decisions: [sparsestSpectra(words)] };
}
