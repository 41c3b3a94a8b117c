import type { Axis } from '../../../core/array.js';
import { scale } from '../../../core/vectors.js';
import { namedAxis } from '../../axes/axis-names.js';
import { checkShape, readLimits } from '../../reading/limits.js';
import { damaged, malformed, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { evenValues, type Trace } from '../../axes/traces.js';
import type { Entry } from './records.js';
import { decodeGroups, decodeOrdinates } from './tables.js';

/** One data table: a block's, or a page's. */
export interface Spectrum extends Trace {
  title: string;
  channels: Axis;
  unit?: string;
  isPeakList: boolean;
  /** The variable that changes from page to page, and its value here. */
  page?: Axis & { value: number };
}

/** What the header says about a table. A number that it does not give is NaN. */
interface Scales {
  first: number;
  last: number;
  count: number;
  xFactor: number;
  yFactor: number;
}

function numberIn(text = ''): number {
  return Number.parseFloat(text.replace(/\s/g, '').replace(',', '.'));
}

function formOf(table: Entry): string {
  return table.value.replace(/\s/g, '').toUpperCase();
}

async function decodeTable(table: Entry, scales: Scales, reading: Reading): Promise<Trace> {
  const { first, last, count } = scales;
  const form = formOf(table);
  const counted = !Number.isNaN(count);
  if (counted) checkShape([count]);
  let x: Float64Array;
  let y: Float64Array;
  if (form.includes('++')) {
    if (Number.isNaN(first + last)) {
      throw malformed(
        `The table on line ${table.line} lacks its first or last x. Add ##FIRSTX= and ##LASTX=.`,
      );
    }
    y = await decodeOrdinates(table.rest, counted ? count : readLimits.axisLength, reading);
    x = evenValues(first, last, y.length);
  } else {
    const members = /^\((\w+)/.exec(form)?.[1] ?? 'XY';
    if (members.length < 2 || members.includes('A')) {
      throw unsupported(
        `The table on line ${table.line} has the form ${form}. Export the spectrum as XYDATA.`,
      );
    }
    ({ x, y } = await decodeGroups(table.rest, members.length, reading));
    scale(x, scales.xFactor || 1);
  }
  if (counted && y.length !== count) {
    throw damaged(`The table on line ${table.line} has ${y.length} points, but its header promises ${count}`);
  }
  return { x, y: scale(y, scales.yFactor || 1) };
}

type Header = Map<string, string>;

function channelAxis(header: Header, title: string, unit = ''): Axis {
  const type = header.get('DATATYPE') ?? '';
  const axis = /\(.+\)/.test(unit) ? namedAxis(unit) : namedAxis(title, unit);
  if (/mass/i.test(type) && (!axis.unit || axis.unit === 'm/z')) return { name: 'm/z' };
  return /raman/i.test(type) && axis.unit === 'cm-1' ? { ...axis, name: 'Raman shift' } : axis;
}

async function plainSpectrum(table: Entry, header: Header, reading: Reading): Promise<Spectrum> {
  const [first, last, count, xFactor, yFactor] = ['FIRSTX', 'LASTX', 'NPOINTS', 'XFACTOR', 'YFACTOR'].map(
    (label) => numberIn(header.get(label)),
  );
  const time = numberIn(header.get('RETENTIONTIME') ?? header.get('.RETENTIONTIME'));
  return {
    ...(await decodeTable(table, { first, last, count, xFactor, yFactor }, reading)),
    title: header.get('TITLE') ?? '',
    channels: channelAxis(header, '', header.get('XUNITS')),
    unit: header.get('YUNITS'),
    isPeakList: table.label === 'PEAKTABLE' || !formOf(table).includes('++'),
    ...(!Number.isNaN(time) && { page: { name: 'time', value: time } }),
  };
}

/** In NTUPLES each header record is a list with an entry per variable, which the table names by symbol. */
async function pageSpectrum(table: Entry, header: Header, reading: Reading): Promise<Spectrum> {
  const list = (label: string) => (header.get(label) ?? '').split(',').map((entry) => entry.trim());
  const symbols = list('SYMBOL').map((symbol) => symbol.toUpperCase());
  const about = (symbol: string, label: string): string | undefined => list(label)[symbols.indexOf(symbol)];
  const form = formOf(table);
  const [, x = 'X', y = 'Y'] = /^\((\w+)\+\+\((\w+)\.\./.exec(form) ?? /^\((\w)(\w)/.exec(form) ?? [];
  const isPeakList = !form.includes('++');
  const scales = {
    first: numberIn(about(x, 'FIRST')),
    last: numberIn(about(x, 'LAST')),
    count: numberIn(header.get('NPOINTS') ?? (isPeakList ? '' : about(x, 'VARDIM'))),
    xFactor: numberIn(about(x, 'FACTOR')),
    yFactor: numberIn(about(y, 'FACTOR')),
  };
  const page = header.get('PAGE') ?? '';
  const [symbol, value] = page.split(/[=,]/).map((part) => part.trim().toUpperCase());
  const counts = about(symbol, 'VARTYPE')?.toUpperCase() === 'PAGE';
  return {
    ...(await decodeTable(table, scales, reading)),
    title: counts ? (about(y, 'VARNAME') ?? page) : page,
    channels: channelAxis(header, about(x, 'VARNAME') ?? '', about(x, 'UNITS')),
    unit: about(y, 'UNITS'),
    isPeakList,
    ...(!counts &&
      !Number.isNaN(numberIn(value)) && {
        page: {
          ...namedAxis(about(symbol, 'VARNAME') ?? symbol, about(symbol, 'UNITS')),
          value: numberIn(value),
        },
      }),
  };
}

export const TABLE_LABELS = ['XYDATA', 'XYPOINTS', 'PEAKTABLE', 'DATATABLE'];

export async function* spectraOf(block: Entry[], reading: Reading): AsyncGenerator<Spectrum> {
  const header: Header = new Map();
  const hasCurve = block.some(({ label }) => label === 'XYDATA');
  for (const entry of block) {
    const { label, value, rest, line } = entry;
    if (label === 'PAGE') header.delete('NPOINTS');
    if (label === 'PEAKTABLE' && hasCurve) reading.note(`Skipped the peak table on line ${line}.`);
    else if (!TABLE_LABELS.includes(label))
      header.set(label, [value, ...rest.map(({ text }) => text)].join(' ').trim());
    else yield await (header.has('NTUPLES') ? pageSpectrum : plainSpectrum)(entry, header, reading);
  }
}
