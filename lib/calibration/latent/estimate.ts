import { columnOf, rowOf, rowsOf } from '../../core/array.js';
import { repeatYielding } from '../../core/time-slices.js';
import { dot, range } from '../../core/vectors.js';
import { covarianceOf, separate } from '../bilinear/background.js';
import { leverageLimit, limitsOf, residualLimit, ROUNDING } from '../limits.js';
import type { Estimate, IntervalSettings } from '../prediction.js';
import { project, quadraticForm, remainder } from '../row-products.js';
import type { Samples } from '../samples.js';
import { applyHead } from './heads.js';
import { standardErrors, type LatentModel } from './model.js';
import { applySteps } from './preprocessing.js';

export async function estimateLatent(
  model: LatentModel,
  samples: Samples,
  settings: IntervalSettings,
): Promise<Estimate[]> {
  const { head, background, degrees } = model;
  const x = await applySteps(model.preprocess, samples.x, settings);
  const [usual, strict] = [settings.significance, settings.significance / x.shape[0]].map((significance) => ({
    leverage: leverageLimit(model.samples, model.components, model.centred, significance),
    residual: residualLimit(model.residualSpread, significance),
  }));
  const fromScores = (scores: Float64Array) => {
    const { values, variance } = applyHead(head, scores);
    const leverage = (model.centred ? 1 / model.samples : 0) + dot(scores, scores);
    return {
      values,
      leverage,
      highLeverage: leverage > usual.leverage,
      spread: { errors: standardErrors(model, variance, values), degrees },
    };
  };
  const plain = (sample: Float64Array): Estimate => {
    const standardised = sample.map((value, at) => (value - model.mean[at]) / model.scale[at]);
    const scores = Float64Array.from(project(model.rotations, standardised));
    const left = remainder(standardised, scores, model.loadings);
    const [squares, whole] = [
      dot(left, left),
      sample.reduce((total, value, at) => total + (value / model.scale[at]) ** 2, 0),
    ];
    const estimate = fromScores(scores);
    const beyond = ({ residual }: typeof usual) =>
      squares > Math.max(residual * (1 + estimate.leverage), ROUNDING * whole);
    return {
      ...estimate,
      residual: Math.sqrt(squares / left.length),
      highResidual: beyond(usual),
      byChance: estimate.leverage <= strict.leverage && !beyond(strict),
    };
  };
  if (!background || head.form !== 'linear')
    return repeatYielding(x.shape[0], settings, (sample) => plain(rowOf(x, sample)));

  const weights = range(model.responses.length).map((response) => columnOf(head.coefficients, response));
  const clear = await covarianceOf(rowsOf(background.signals), settings);
  const clearGains = weights.map((weight) => quadraticForm(clear, weight));
  return repeatYielding(x.shape[0], settings, async (sample): Promise<Estimate> => {
    const found = await separate(background, rowOf(x, sample), settings);
    const { interferents, search } = found;
    const estimate =
      interferents === 0
        ? plain(rowOf(x, sample))
        : { ...fromScores(found.amounts), residual: found.residual, highResidual: found.unexplained };
    // The interferents take away some of the net signal, which adds to the calibration's own error.
    const gains = weights.map((weight) => quadraticForm(found.covariance, weight));
    const variances = weights.map((weight, at) => found.varianceOf(weight) / (gains[at] || 1));
    const widen = (errors: number[], leverage: number) =>
      errors.map((error, response) => {
        const lost = gains[response] - clearGains[response];
        return Math.sqrt(error ** 2 + Math.max(lost, 0) * variances[response] * (1 + leverage));
      });
    const sensitivity = gains.map((gain) => 1 / Math.sqrt(gain || Infinity));
    const own = standardErrors(model, estimate.leverage, estimate.values);
    const errors = widen(own, estimate.leverage);
    // Satterthwaite's rule: the added part rests on every cell of the sample, and not on a few standards.
    const pooled = errors.map((error, at) => {
      const share = (own[at] / (error || Infinity)) ** 2;
      return Math.floor(1 / (share ** 2 / degrees + (1 - share) ** 2 / found.degrees) + 1e-9) || 0;
    });
    const { merit } = model;
    return {
      ...estimate,
      spread: { errors, degrees: pooled },
      interferents,
      search,
      merit: merit && {
        sensitivity,
        selectivity: sensitivity.map((net, at) =>
          Math.min(1, (merit.selectivity[at] * net) / (merit.sensitivity[at] || Infinity)),
        ),
        ...limitsOf(
          widen(
            merit.quantitationLimit.map((limit) => limit / 10),
            head.centreLeverage,
          ),
          degrees,
        ),
      },
    };
  });
}
