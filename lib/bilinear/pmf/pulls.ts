import { fromRows, rowsOf, type NdArray } from '../../core/array.js';
import type { Factors } from '../../core/resolution.js';
import { mean } from '../../core/vectors.js';
import type { WeightedData } from '../../explore/observed.js';

/** Each factor's mean contribution to each channel, which no exchange of scale between the sides can alter. */
export function meanContributions({ concentrations, spectra }: Factors): NdArray {
  const means = rowsOf(concentrations).map(mean);
  return fromRows(
    rowsOf(spectra).map((spectrum, component) => spectrum.map((value) => value * means[component])),
  );
}

/** How steeply Q rises with each mean contribution while all else is held: the factor of its squared change. */
export function stiffnessOf({ concentrations }: Factors, { weights }: WeightedData): Promise<NdArray> {
  const squares = rowsOf(concentrations).map((profile) => {
    const size = mean(profile);
    return profile.map((value) => (size === 0 ? 0 : (value / size) ** 2));
  });
  return weights.combineRows(fromRows(squares));
}
