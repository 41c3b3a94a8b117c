import type { Axis } from '../../../core/array.js';

const time = (unit: string): Axis => ({ name: 'time', unit });
const frequency = (unit: string): Axis => ({ name: 'frequency', unit });
const temperature = (unit: string): Axis => ({ name: 'temperature', unit });

/** By the codes of SPC's x, z and w types. */
// prettier-ignore
export const SPC_AXES: Partial<Record<number, Axis>> = {
  1: { name: 'wavenumber', unit: 'cm-1' }, 2: { name: 'wavelength', unit: 'µm' }, 3: { name: 'wavelength', unit: 'nm' },
  4: time('s'), 5: time('min'), 6: frequency('Hz'), 7: frequency('kHz'), 8: frequency('MHz'), 9: { name: 'm/z' },
  10: { unit: 'ppm' }, 11: time('d'), 12: time('years'), 13: { name: 'Raman shift', unit: 'cm-1' },
  14: { name: 'energy', unit: 'eV' }, 16: { name: 'diode' }, 17: { name: 'channel' }, 18: { name: 'angle', unit: '°' },
  19: temperature('°F'), 20: temperature('°C'), 21: temperature('K'), 22: { name: 'point' }, 23: time('ms'),
  24: time('µs'), 25: time('ns'), 26: frequency('GHz'), 27: { unit: 'cm' }, 28: { unit: 'm' }, 29: { unit: 'mm' },
  30: time('h'),
};

/** By the codes of SPC's y type. */
// prettier-ignore
export const SPC_UNITS: Partial<Record<number, string>> = {
  1: 'interferogram', 2: 'absorbance', 3: 'Kubelka-Munk', 4: 'counts', 5: 'V', 6: '°', 7: 'mA', 8: 'mm', 9: 'mV',
  10: 'log(1/R)', 11: '%', 12: 'intensity', 13: 'relative intensity', 14: 'energy', 16: 'dB', 19: '°F', 20: '°C',
  21: 'K', 22: 'refractive index', 23: 'extinction coefficient', 128: 'transmission', 129: 'reflectance',
  131: 'emission',
};
