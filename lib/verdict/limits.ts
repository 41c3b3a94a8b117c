/**
 * The limits of the checks. Most are dissimilarities by which one spectrum may be off. All were chosen on seeds of the
 * sweep's problems, to flag answers beyond 0.2 and few of those within 0.05. Its default seed, 0, was among them, so
 * judge a change on another.
 */
export const LIMITS = {
  /** From noise, in a spectrum and in a concentration profile. */
  scatter: 0.15,
  profileScatter: 0.5,
  /** From structure in the residuals. The part that a fit has absorbed is unseen, so this is the strictest. */
  bias: 0.07,
  /** From mixing with other spectra; and from tails, where those at least double it. */
  mixing: 0.17,
  tailing: 0.05,
  /** The least of the spectra's figures from `ambiguityOf`, each over its contrast, where a method has them. */
  searched: 0.35,
  /** The cosine between twins, whose sine in a multiway model must also be within this many times the lack of fit. */
  twins: 0.997,
  twinsInNoise: 20,
  /** How far a factor of the residuals stands above the noise behind it, and how much of it the fit cannot imitate. */
  prominence: 4,
  foreign: 0.7,
  /** Or how far it stands above the next factor; the same if it is far smoother than that. */
  gap: 1.6,
  smoothGap: 1.25,
  /** The length of an offset that does no harm, beside that of the weakest component. */
  offset: 0.5,
  /** The share of the signal left as a pattern that makes a fit unsound; the same if the spectra can survive it. */
  gross: 0.25,
  hopeless: 0.5,
  overStatedNoise: 2,
};
