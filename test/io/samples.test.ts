import { readdirSync } from 'node:fs';
import { expect, it } from 'vitest';
import { read, readRuns } from '../../lib/io/index.js';
import { curveres } from '../support/processes.js';
import { describeWithData, sharedFile } from '../support/shared-data.js';

const sumOf = ({ data }) => data.reduce((sum, value) => sum + (value || 0), 0);

// The sums are those that independent readers give.
// prettier-ignore
const SAMPLES = [
  ['andi-cdf/VARIAN1.CDF', 'andi', [1302, 1], 13.4135666],
  ['andi-cdf/agilent-gcms-tic.cdf', 'andi', [1645, 1], 476429658],
  ['andi-cdf/agilent-gcms.cdf', 'andi', [6401, 418], 126587412],
  ['andi-cdf/agilent-hplc.cdf', 'andi', [4651, 1], 26948.076],
  ['dad-text/chemstation_small_dad1.csv', 'chemstation', [1944, 1], 103210.153],
  ['dad-text/chromeleon_comma.txt', 'chromeleon', [3241, 1], 25631.529],
  ['dad-text/labsolutions_multichannel.txt', 'labsolutions', [3360, 1], 190672],
  ['dad-text/labsolutions_pda3d.txt', 'labsolutions', [3001, 164], -6.65809228e9],
  ['dad-text/waters.arw', 'empower', [6601, 1], 144023.407],
  ['eem-amino/amino.mat', 'mat', [5, 201, 61], 6896373.01],
  ['eem-amino/amino.mat', 'mat', [5, 3], 0.001580269, 'Y'],
  ['eem-text/aqualog.dat', 'fluorescence', [250, 113], 45675.117],
  ['eem-text/fluoromax4.dat', 'text', [116, 43], 57816594.3],
  ['eem-text/hitachi_f7000.TXT', 'fluorescence', [176, 51], 4797618.38],
  ['envi/CA_small_UF.hdr', 'envi', [13, 16, 427], -17442.9891],
  ['envi/uint16_envi_bigendian.dat', 'envi', [20, 20, 1], 50706],
  ['gcms/osd_gcms1.csv', 'text', [71, 566], 724574465],
  ['gcms/osd_reference_spectra.csv', 'text', [600, 5], 18281.08],
  ['gcms/pymassspec_10runs_760-910s.mat', 'mat', [10, 142, 456], 2.13888098e9],
  ['hplc-dad/als2004dataset.MAT', 'mat', [204, 96], 1950.74753, 'MATRIX'],
  ['hplc-dad/als2004dataset.MAT', 'mat', [4, 96], 2363257.93, 'spure'],
  ['hyperspectral/Samson.mat', 'mat', [156, 9025], 234604.546],
  ['hyperspectral/Samson.mat', 'mat', [3, 156], 219.298655, 'GT'],
  ['jcamp/BRUKER1.JCM', 'jcamp', [1, 3735], 325083.276],
  ['jcamp/ISAS_MS3.DX', 'jcamp', [3, 82], 1254.01],
  ['jcamp/blckpac1.jdx', 'jcamp', [5, 176], 53.6815586],
  ['jcamp/jtpolys.jdx', 'jcamp', [1, 1844], 1794.15826],
  ['jcamp/jtpolysd.jdx', 'jcamp', [1, 1844], 1797.34354],
  ['mat/corn.mat', 'mat', [80, 700], 21784.3756, 'm5spec.data'],
  ['mat/corn.mat', 'mat', [80, 4], 6967.666, 'propvals'],
  ['mat/dso.mat', 'mat', [20, 426], 100.446412],
  ['mzml/mini.chrom.mzML', 'mzml', [343, 3], 44589],
  ['mzml/small_zlib.pwiz.1.1.mzML', 'mzml', [48, 1839], 581114595],
  ['mzml/small_zlib.pwiz.1.1.mzML', 'mzml', [48, 1], 196618505, 'TIC'],
  ['mzml/tiny.mzML', 'mzml', [4, 19], 350],
  ['raman-text/labspec_map.txt', 'text', [398, 616], 81118115.4],
  ['raman-text/labspec_single_Si.txt', 'labspec', [1024, 1], 127584],
  ['raman-text/renishaw_laser_series.txt.gz', 'text', [84, 140], 27395018.2],
  ['raman-text/renishaw_paracetamol.txt', 'text', [4064, 1], 19522158.4],
  ['raman-text/witec_map.txt', 'witec', [5, 5, 1024], 28371431],
  ['spc/4d_map.spc', 'spc', [121, 313], 15005.9857],
  ['spc/BARBITUATES.SPC', 'spc', [286, 219], 32978769],
  ['spc/LC_DIODE_ARRAY.SPC', 'spc', [350, 181], 773.137135],
  ['spc/POLYR.SPC', 'spc', [1, 1844], 115.784562],
  ['spc/m_evenz.spc', 'spc', [32, 171], 5752.06922],
  ['spc/m_xyxy.spc', 'spc', [512, 179], 30063509],
  ['uv/toluene.jdx', 'jcamp', [1, 335], 688.320564],
];

describeWithData('public samples', () => {
  const sample = (path, options?) => read(sharedFile(path), options);

  it.each(SAMPLES)('%s as %s, %j', async (path, format, shape, sum, variable = undefined) => {
    const dataset = await sample(path, { variable });
    expect([dataset.format, dataset.shape]).toEqual([format, shape]);
    expect(sumOf(dataset) / sum).toBeCloseTo(1, 7);
  });

  it.each([
    ['alignment/gaschrom.csv', [16, 5000], 2.722813],
    ['calibration/tecator_train.csv', [172, 101], 22.5],
    ['calibration/tecator_train.csv', [172, 100], 2.61776, 2],
    ['pmf/BatonRouge-con.csv', [307, 41], 0.530000332],
    ['pmf/Baltimore_con.txt', [630, 26], 13.5],
  ])('%s as %j', async (path, shape, first, labelColumns = undefined) => {
    const dataset = await sample(path, { labelColumns });
    expect([dataset.shape, dataset.data[0]]).toEqual([shape, first]);
  });

  it.each([
    ['andi-cdf/agilent-gcms.cdf', 0, 'time', 's', 5.25, 3779.754],
    ['dad-text/labsolutions_pda3d.txt', 1, 'wavelength', 'nm', 189.37, 400.65],
    ['eem-text/aqualog.dat', 1, 'excitation', 'nm', 800, 240],
    ['envi/CA_small_UF.dat', 2, 'wavenumber', 'cm-1', 717.42, 4003.67],
    ['gcms/pymassspec_10runs_760-910s.mat', 2, 'm/z', undefined, 45, 500],
    ['jcamp/ISAS_MS3.DX', 0, 'time', 's', 272, 333],
    ['raman-text/witec_map.txt', 2, 'Raman shift', 'cm-1', 87.7367, 2821.31],
    ['spc/LC_DIODE_ARRAY.SPC', 0, 'time', 'min', 0, 3.49],
  ])('%s keeps axis %i, %s', async (path, dimension, name, unit, first, last) => {
    const axis = (await sample(path)).axes[dimension];
    expect([axis.name, axis.unit]).toEqual([name, unit]);
    expect([axis.values[0], axis.values.at(-1)]).toEqual([expect.closeTo(first, 4), expect.closeTo(last, 4)]);
  });

  it.each([
    ['hplc-dad/als2004dataset.MAT', [204, 96], 1950.74753, { name: 'spure', shape: [4, 96] }, 2363257.93],
    ['mat/corn.mat', [80, 700], 21784.3756, { name: 'propvals', shape: [80, 4] }, 6967.666],
  ])('lists the arrays of %s', async (path, shape, sum, other, otherSum) => {
    const info = JSON.parse((await curveres('info', sharedFile(path), '--json')).stdout);
    expect(info).toMatchObject({ shape, sum: expect.closeTo(sum, 3) });
    expect(info.arrays).toContainEqual(
      expect.objectContaining({ ...other, sum: expect.closeTo(otherSum, 1) }),
    );
    await expect(sample(path)).rejects.toMatchObject({ code: 'AMBIGUOUS_FILE' });
  });

  it('gives one cube for the three interleaves', async () => {
    const cubes = await readRuns(
      ['bsq', 'bil', 'bip'].map((name) => sharedFile(`envi/envi_rgbsmall_${name}.img`)),
    );
    for (const cube of cubes) {
      expect([sumOf(cube), cube.data[(24 * 50 + 16) * 3 + 2]]).toEqual([448487, 34]);
      expect(cube.data).toEqual(cubes[0].data);
    }
  });

  it('reads a folder of diode-array runs', async () => {
    const folder = sharedFile('hplc-dad/knoevenagel/');
    const runs = await read(folder);
    expect(runs.map(({ path }) => path)).toEqual(readdirSync(folder).map((name) => folder + name));
    expect([runs[0].shape, sumOf(runs[0])]).toEqual([[998, 351], expect.closeTo(2096823.6, 2)]);
    expect(new Set(runs.map(({ axes }) => `${axes[0].name} ${axes[1].unit}`))).toEqual(new Set(['time nm']));
  });
});
