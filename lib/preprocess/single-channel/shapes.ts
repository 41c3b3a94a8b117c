const FWHM_IN_DEVIATIONS = 2 * Math.sqrt(2 * Math.LN2);

/** exp(x^2) erfc(x) for x >= 0, to about 1e-12: a series near zero, and Laplace's continued fraction beyond. */
function scaledErfc(x: number): number {
  if (x > 2.5) {
    let fraction = x;
    for (let n = Math.ceil(8 + 220 / (x * x)); n > 0; n--) fraction = x + n / 2 / fraction;
    return 1 / (fraction * Math.sqrt(Math.PI));
  }
  let [term, series] = [x, x];
  for (let n = 1; n < 80 && term > 1e-17 * series; n++) series += term *= (2 * x * x) / (2 * n + 1);
  return Math.exp(x * x) - (2 / Math.sqrt(Math.PI)) * series;
}

function gaussian(offset: number, width: number): number {
  const deviation = width / FWHM_IN_DEVIATIONS;
  return Math.exp(-0.5 * (offset / deviation) ** 2) / (deviation * Math.sqrt(2 * Math.PI));
}

function lorentzian(offset: number, width: number): number {
  return 2 / (Math.PI * width * (1 + ((2 * offset) / width) ** 2));
}

/** A Gaussian convolved with a decay, in the form that overflows on neither flank. */
function modifiedGaussian(offset: number, width: number, tail: number): number {
  const deviation = width / FWHM_IN_DEVIATIONS;
  const z = (deviation / tail - offset / deviation) / Math.SQRT2;
  const part = (Math.exp(-0.5 * (offset / deviation) ** 2) * scaledErfc(Math.abs(z))) / (2 * tail);
  return z >= 0 ? part : Math.exp(0.5 * (deviation / tail) ** 2 - offset / tail) / tail - part;
}

export interface PeakShape {
  /** Of unit area. `width` is the full width at half height, before any tail. */
  density: (offset: number, width: number, extra: number) => number;
  /** A further parameter, with its start and bounds for a peak of the given width. */
  extra?: { name: 'mix' | 'tail'; range: (width: number) => { start: number; lower: number; upper: number } };
  /** Peaks further apart than this many widths are fitted separately. */
  reach: number;
}

export const PEAK_SHAPES = {
  gaussian: { density: gaussian, reach: 3 },
  lorentzian: { density: lorentzian, reach: 25 },
  'pseudo-voigt': {
    density: (offset, width, mix) => mix * lorentzian(offset, width) + (1 - mix) * gaussian(offset, width),
    extra: { name: 'mix', range: () => ({ start: 0.5, lower: 0, upper: 1 }) },
    reach: 25,
  },
  emg: {
    density: modifiedGaussian,
    extra: { name: 'tail', range: (width) => ({ start: width / 3, lower: width / 100, upper: 50 * width }) },
    reach: 6,
  },
} satisfies Record<string, PeakShape>;
