import { formatShape, fromRows, multiply, rowsOf, withAxes, zeros, type NdArray } from '../../core/array.js';
import { toArray, toMatrix } from '../../core/convert.js';
import { describeValue } from '../../core/describe.js';
import { CurveresError } from '../../core/errors.js';
import { sum } from '../../core/vectors.js';
import type { ComponentChoice } from '../../multiway/diagnostics/choose-components.js';
import { factorsOf, parafacToResolution } from '../../multiway/model/factors.js';
import type { Fit } from './subject.js';

/** The last mode gives the spectra, and the core mixes the other two into their concentrations. */
function fromTucker(fit: Fit, [first, second, last]: NdArray[], core: NdArray): Fit {
  const [samples, rows, components] = [first.shape[0], second.shape[0], last.shape[1]];
  const slabs = multiply(first, { shape: [core.shape[0], core.shape[1] * components], data: core.data });
  const profiles = rowsOf(slabs).map((data) => multiply(second, { shape: core.shape.slice(1), data }).data);
  const blank = (factor: NdArray) => withAxes(zeros(factor.shape[0], components), factor.axes ?? []);
  const frame = parafacToResolution({
    ...fit,
    core: undefined,
    factors: [blank(first), blank(second), last],
  });
  const concentrations = {
    ...frame.concentrations,
    shape: [samples * rows, components],
    data: fromRows(profiles).data,
  };
  return { ...frame, core, concentrations, factors: [first, second, last] };
}

function fromFactors(fit: Fit, factors: NdArray[]): Fit {
  return fit.core
    ? fromTucker(fit, factors, fit.core)
    : parafacToResolution({ ...fit, factors: factorsOf(factors, 'result') });
}

/** Any result as a Resolution that keeps its own fields. */
export function toFit(result: unknown): Fit {
  const choice = (result ?? {}) as Partial<ComponentChoice>;
  const given = { ...((choice.fit ?? result) as Fit), evidence: choice.fit && choice.evidence };
  const fit = given.factors && !given.spectra ? fromFactors(given, given.factors) : given;
  if (!(
    fit.spectra &&
    fit.concentrations &&
    fit.areas &&
    Array.isArray(fit.runs) &&
    Array.isArray(fit.detectors)
  )) {
    throw new CurveresError(
      'INVALID_DATA',
      `report: the result is ${describeValue(result)}. Pass what a method such as mcrAls, pmf or parafac returned, or what loadResult read.`,
    );
  }
  const [spectra, concentrations, areas] = (['spectra', 'concentrations', 'areas'] as const).map((name) =>
    toMatrix(fit[name], `result.${name}`),
  );
  const [components, channels] = spectra.shape;
  if (
    formatShape(concentrations.shape) !== formatShape([sum(fit.runs), components]) ||
    channels !== sum(fit.detectors)
  ) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `report: concentrations of ${formatShape(concentrations.shape)} and spectra of ${formatShape(spectra.shape)} do not ` +
        "fit each other, or the result's runs and detectors. Pass the result unchanged.",
    );
  }
  return {
    ...fit,
    spectra,
    concentrations,
    areas,
    maps: fit.maps && toArray(fit.maps, 'result.maps'),
    warnings: [...new Set([...(choice.warnings ?? []), ...(fit.warnings ?? [])])],
  };
}
