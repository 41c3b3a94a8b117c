import type { Axis } from '../../core/array.js';
import { namedAxis } from '../axes/axis-names.js';
import { declareFormat, TABLE_OPTIONS } from '../declaration.js';
import { settingsIn, withNames } from '../text/vendor-exports.js';

export const labspec = declareFormat({
  name: 'labspec',
  title: 'Horiba LabSpec text export with its header',
  extensions: ['.txt'],
  recognisedBy: 'a line that starts with `#Acq. time (s)=` or `#AxisType`',
  tests: { text: ({ text }) => /^#(?:Acq\. time \(s\)|AxisType\[\d\])=/m.test(text) },
  yields: 'a spectrum, a series or an image, with the header as `metadata`',
  options: TABLE_OPTIONS,
  async read(file, reading) {
    const { readPlainTable } = await import('../text/read-tables.js');
    const table = await readPlainTable(file, reading);
    const settings = settingsIn(file.text, /^#.*/gm);
    const unit = settings.get('AxisUnit[1]') ?? (/^#\w+ \(nm\)/m.test(file.text) ? 'nm' : 'cm-1');
    const axis = namedAxis('', unit);
    const names: Axis[] = table.shape.map(() => ({}));
    names[table.shape[1] === 1 && table.shape.length === 2 ? 0 : names.length - 1] =
      axis.unit === 'cm-1' ? { ...axis, name: 'Raman shift' } : axis;
    return { ...withNames(table, names), metadata: Object.fromEntries(settings) };
  },
});
