import { declareFormat, TABLE_OPTIONS } from '../declaration.js';
import { damaged } from '../reading/problems.js';
import { settingsIn, withNames } from '../text/vendor-exports.js';

const MAGIC = /^Measurement type:\t3-D Scan|^(?:Sample(?: - Blank)?|Blank)\t\d.*\s+nm\t\t/m;

export const fluorescence = declareFormat({
  name: 'fluorescence',
  title: 'Horiba Aqualog or Hitachi fluorescence landscape',
  extensions: ['.dat', '.txt'],
  recognisedBy:
    "Hitachi's `3-D Scan`, or Aqualog's row of excitation wavelengths over a lone unit; FluoroMax files are read as `text`",
  tests: { text: ({ text }) => MAGIC.test(text) },
  yields: 'emission x excitation',
  options: TABLE_OPTIONS,
  async read(file, reading) {
    const { readPlainTable } = await import('../text/read-tables.js');
    const table = await readPlainTable(file, reading);
    const settings = settingsIn(file.text, /^[A-Z][^\t\r\n]*:\t.*/gm);
    const last = table.axes?.[0].values?.at(-1) ?? NaN;
    const [end, step] = ['EM  End WL', 'EM Sampling Interval'].map((key) =>
      Number.parseFloat(settings.get(key) ?? ''),
    );
    if (end - last >= step)
      throw damaged(`The table ends at ${last} nm, but the header promises emission to ${end} nm`);
    const names = ['emission', 'excitation'].map((name) => ({ name, unit: 'nm' }));
    return { ...withNames(table, names), metadata: Object.fromEntries(settings) };
  },
});
