import { crop, read, subtractBlank, svd } from '../../lib/index.js';
import { sharedFile } from './shared-data.js';

export const knoevenagelFile = (name) => sharedFile(`hplc-dad/knoevenagel/${name}.csv.gz`);

/** Each aldehyde's half- and full-strength standards, with their concentrations in mM (Haas et al. 2023). */
export const ALDEHYDES = [
  { half: 'cal_ba_050', full: 'cal_ba_100', ratio: 0.4841 / 0.9947 },
  { half: 'cal_ome_050', full: 'cal_ome_100', ratio: 0.6379 / 1.3162 },
  { half: 'cal_nme2_050', full: 'cal_nme2_100', ratio: 0.4753 / 0.9676 },
];
export const STANDARDS = ALDEHYDES.flatMap(({ half, full }) => [half, full]);
export const REACTIONS = ['rxn_16-11-38_ba_ome_nme2', 'rxn_17-06-23_ba_ome_nme2'];

/** The blank-corrected window in which the three co-elute. */
export async function coElution(name) {
  const [run, blank] = await Promise.all([name, 'cal_grad'].map((each) => read(knoevenagelFile(each))));
  return crop(subtractBlank(run, blank), { rows: [0.76, 0.87], columns: [220, 400] });
}

export async function referenceSpectrum(name) {
  return (await svd(await coElution(name), { components: 1 })).vt.data;
}
