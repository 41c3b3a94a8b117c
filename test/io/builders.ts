// Small writers of each format, laid out from the specifications, so that the readers are tried on all their forms.
import { crc32, deflateRawSync, deflateSync } from 'node:zlib';

const SETTERS = {
  i1: 'setInt8',
  u1: 'setUint8',
  i2: 'setInt16',
  u2: 'setUint16',
  i4: 'setInt32',
  u4: 'setUint32',
  i8: 'setBigInt64',
  u8: 'setBigUint64',
  f4: 'setFloat32',
  f8: 'setFloat64',
};

export function pack(type, values, little = true) {
  const width = Number(type[1]);
  const view = new DataView(new ArrayBuffer(width * values.length));
  values.forEach((value, index) =>
    view[SETTERS[type]](index * width, /[iu]8/.test(type) ? BigInt(value) : value, little),
  );
  return Buffer.from(view.buffer);
}

const join = (...parts) => Buffer.concat(parts.flat().map((part) => Buffer.from(part, 'latin1')));
const padTo = (size, bytes) => join(bytes, Buffer.alloc((size - (bytes.length % size)) % size));
export const byColumn = (rows) => rows[0].flatMap((_, column) => rows.map((row) => row[column]));

export function npy(rows, { type = 'f8', little = true, fortran = false } = {}) {
  const header = `{'descr': '${little ? '<' : '>'}${type}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${rows.length}, ${rows[0].length}), }\n`;
  return join(
    '\x93NUMPY\x02\0',
    pack('u4', [header.length]),
    header,
    pack(type, fortran ? byColumn(rows) : rows.flat(), little),
  );
}

export function mat4(rows, little = true) {
  return join(
    pack('u4', [little ? 0 : 1000, rows.length, rows[0].length, 0, 2], little),
    'X\0',
    pack('f8', byColumn(rows), little),
  );
}

/** A string is text, `{ cell }` a column of cells, `{ sparse, shape }` a sparse matrix, a list of rows a matrix, and any other object a struct. */
export function mat5(variables, { little = true, compressed = false } = {}) {
  const words = (...values) => pack('u4', values, little);
  const element = (code, bytes) =>
    bytes.length > 0 && bytes.length <= 4
      ? padTo(8, join(words((bytes.length << 16) | code), bytes))
      : padTo(8, join(words(code, bytes.length), bytes));
  const matrix = (value, name = '') => {
    const array = (kind, shape, parts) =>
      element(
        14,
        join(element(6, words(kind, 0)), element(5, words(...shape)), element(1, Buffer.from(name)), parts),
      );
    if (typeof value === 'string') return array(4, [1, value.length], element(16, Buffer.from(value)));
    if (Array.isArray(value))
      return array(6, [value.length, value[0].length], element(9, pack('f8', byColumn(value), little)));
    if (value.sparse) {
      const { rows, starts, values } = value.sparse;
      const lists = [
        element(5, words(...rows)),
        element(5, words(...starts)),
        element(9, pack('f8', values, little)),
      ];
      return array(5, value.shape, lists);
    }
    if (value.cell)
      return array(
        1,
        value.shape ?? [value.cell.length, 1],
        value.cell.map((item) => matrix(item)),
      );
    const names = join(Object.keys(value).map((key) => key.padEnd(32, '\0')));
    return array(
      2,
      [1, 1],
      [element(5, words(32)), element(1, names), ...Object.values(value).map((field) => matrix(field))],
    );
  };
  const stored = Object.entries(variables).map(([name, value]) => {
    const plain = matrix(value, name);
    return compressed ? join(words(15, deflateSync(plain).length), deflateSync(plain)) : plain;
  });
  return join('MATLAB 5.0 MAT-file'.padEnd(124), pack('u2', [0x100, 0x4d49], little), stored);
}

/** Variables are `{ type, values, record?, attributes? }`; each has a dimension of its own unless it is a record. */
export function netcdf(variables) {
  const words = (...values) => pack('u4', values, false);
  const name = (text) => join(words(text.length), padTo(4, Buffer.from(text)));
  const entries = Object.entries<{ type; values; record?; attributes? }>(variables);
  const records = entries.filter(([, { record }]) => record).map(([, variable]) => variable);
  const count = records[0]?.values.length ?? 0;
  const stored = ({ type, values }, from = 0, to = values.length) =>
    padTo(4, pack(type, values.slice(from, to), false));
  const fixed = entries.filter(([, { record }]) => !record).map(([, variable]) => variable);
  const blocks = [
    ...fixed.map((variable) => stored(variable)),
    ...records.map((variable) => stored(variable, 0, 1)),
  ];
  const header = (start) =>
    join(
      'CDF\x01',
      words(count, 10, entries.length + 1),
      name('record'),
      words(0),
      entries.map(([key, { values }]) => join(name(`n_${key}`), words(values.length))),
      words(0, 0, 11, entries.length),
      entries.map(([key, variable], index) => {
        const attributes = Object.entries(variable.attributes ?? {});
        const place = [...fixed, ...records].indexOf(variable);
        return join(
          name(key),
          words(1, variable.record ? 0 : index + 1, 12, attributes.length),
          attributes.map(([label, value]) =>
            typeof value === 'string'
              ? join(name(label), words(2), name(value))
              : join(name(label), words(6, 1), pack('f8', [value], false)),
          ),
          words(
            { i2: 3, i4: 4, f4: 5, f8: 6 }[variable.type],
            blocks[place].length,
            start + join(blocks.slice(0, place)).length,
          ),
        );
      }),
    );
  const interleaved = Array.from({ length: count }, (_, row) =>
    join(records.map((variable) => stored(variable, row, row + 1))),
  );
  return join(header(header(0).length), blocks.slice(0, fixed.length), interleaved);
}

/** A scan per row, whose columns are the masses from 50 on, stored in twentieths. */
export function andiScans(rows, record = true) {
  return netcdf({
    scan_index: { type: 'i4', values: rows.map((row, scan) => scan * row.length) },
    point_count: { type: 'i4', values: rows.map((row) => row.length) },
    scan_acquisition_time: { type: 'f8', values: rows.map((_, scan) => scan / 2) },
    mass_values: {
      type: 'i2',
      record,
      attributes: { scale_factor: 0.05 },
      values: rows.flatMap((row) => row.map((_, column) => 1003 + 20 * column)),
    },
    intensity_values: { type: 'f4', record, values: rows.flat() },
  });
}

/** `form` is 'fixed', 'short', 'float', 'own x' or 'old'. Whole numbers are stored times 2^8 where there is room. */
export function spc(rows, form = 'fixed', little = true) {
  const points = rows[0].length;
  const exponent = { short: 16, float: -128 }[form] ?? 24;
  const y = (row) => {
    if (form === 'old')
      return pack(
        'i2',
        row.flatMap((value) => [value >> 8, value << 8]),
      );
    if (form === 'float' || form === 'short') return pack(form === 'float' ? 'f4' : 'i2', row, little);
    return pack(
      'i4',
      row.map((value) => value * 256),
      little,
    );
  };
  const x = pack('f4', form === 'own x' ? rows[0].map((_, column) => 50.2 + column) : [], little);
  const subfiles = rows.map((row, index) =>
    join(
      padTo(
        32,
        join(
          pack('i1', [0, exponent, 0, 0]),
          pack('f4', [index, index + 1, 0], little),
          pack('u4', [points], little),
        ),
      ),
      x,
      y(row),
    ),
  );
  const flags = 4 | (form === 'short' ? 1 : 0) | (form === 'own x' ? 192 : 0);
  if (form === 'old') {
    return join(
      padTo(
        224,
        join([[flags, 0x4d]], pack('i2', [exponent]), pack('f4', [points, 200, 199 + points]), [[3, 2]]),
      ),
      subfiles,
    );
  }
  const header = join(
    pack('i1', [flags, little ? 0x4b : 0x4c, 0, exponent]),
    pack('u4', [x.length ? 0 : points], little),
    pack('f8', [200, 199 + points], little),
    pack('u4', [rows.length], little),
    [[x.length ? 9 : 3, 2, 5]],
  );
  return join(padTo(512, header), subfiles);
}

function pseudoDigits(value, positive, negative = '') {
  const digits = String(Math.abs(value));
  return (value < 0 ? negative : positive)[digits[0]] + digits.slice(1);
}

function jcampLines(row, form) {
  const squeezed = (value) => pseudoDigits(value, '@ABCDEFGHI', ' abcdefghi');
  const differences = form.startsWith('DIF');
  const lines: string[] = [];
  for (let start = 0; start < row.length; start += 4) {
    const values = row.slice(start, start + (differences ? 5 : 4));
    const tokens = values.map((value, index) => {
      if (form === 'AFFN' || form === 'PAC') return (form === 'AFFN' ? ' ' : value < 0 ? '' : '+') + value;
      return differences && index > 0
        ? pseudoDigits(value - values[index - 1], '%JKLMNOPQR', ' jklmnopqr')
        : squeezed(value);
    });
    const runs = tokens.map((token, index) => {
      if (!form.endsWith('DUP')) return token;
      if (token === tokens[index - 1]) return '';
      const count = [...tokens, ''].findIndex((other, at) => at > index && other !== token) - index;
      return count > 1 ? token + pseudoDigits(count, ' STUVWXYZs') : token;
    });
    lines.push(start + runs.join(''));
  }
  return lines.join('\n');
}

export function jcamp(rows, form = 'DIFDUP', pages = false) {
  const points = rows[0].length;
  const table = (row) => `(X++(Y..Y))\n${jcampLines(row, form)}\n`;
  const top = '##TITLE= mixture $$ a comment\n';
  if (pages) {
    const each = rows.map((row, page) => `##PAGE= T=${page}\n##DATA TABLE= ${table(row)}`);
    return `${top}##NTUPLES= UV\n##VAR_NAME= WAVELENGTH, SIGNAL, TIME\n##SYMBOL= X, Y, T\n##VAR_DIM= ${points},,\n##UNITS= NANOMETERS, A, MINUTES\n##FIRST= 0,,\n##LAST= ${points - 1},,\n${each.join('')}##END NTUPLES= UV\n##END=\n`;
  }
  const each = rows.map(
    (row, block) =>
      `##TITLE= ${block}\n##FIRSTX= 0\n##LASTX= ${points - 1}\n##NPOINTS= ${points}\n##XYDATA= ${table(row)}##END=\n`,
  );
  return `${top}##BLOCKS= ${rows.length}\n${each.join('')}##END=\n`;
}

const term = (number, rest = '') => `<cvParam accession="MS:${number}" ${rest}/>`;

export function mzmlArray(kind, encoding, bytes) {
  const terms = [kind, ...encoding].map((number) => term(number)).join('');
  return `<binaryDataArray>${terms}<binary>${bytes.toString('base64')}</binary></binaryDataArray>`;
}

export function mzmlDocument(spectra) {
  const each = spectra.map(
    ({ length, arrays, level = 1, polarity, terms = '' }, scan) =>
      `<spectrum id="s${scan}" defaultArrayLength="${length}">${term(1000511, `value="${level}"`)}${term(1000016, `value="${scan}"`)}${polarity ? term(polarity) : ''}${terms}${arrays.join('')}</spectrum>\n`,
  );
  return `<?xml version="1.0"?>\n<mzML><run>\n${each.join('')}</run></mzML>`;
}

/** Scans are lists of `[mass, intensity]`, which may have a `level`. */
export function mzmlScans(scans, { window = undefined, profile = false } = {}) {
  const limits = (window ?? []).map((limit, end) => term(1000501 - end, `value="${limit}"`));
  return mzmlDocument(
    scans.map((points) => ({
      length: points.length,
      level: points.level,
      terms: [...limits, ...(profile ? [term(1000128)] : [])].join(''),
      arrays: [1000514, 1000515].map((kind, at) =>
        mzmlArray(
          kind,
          [1000523, 1000576],
          pack(
            'f8',
            points.map((point) => point[at]),
          ),
        ),
      ),
    })),
  );
}

export function mzml(rows, zlib = true, abscissa = 1000514) {
  const array = (kind, values) =>
    mzmlArray(
      kind,
      [1000523, zlib ? 1000574 : 1000576],
      zlib ? deflateSync(pack('f8', values)) : pack('f8', values),
    );
  const x = rows[0].map((_, column) => 50.2 + column);
  return mzmlDocument(
    rows.map((row, scan) => ({
      length: x.length,
      level: 1 + (scan % 2),
      arrays: [array(abscissa, x), array(1000515, row)],
    })),
  );
}

export function zip(files) {
  const [locals, directory]: Buffer[][] = [[], []];
  for (const [name, text] of Object.entries<string>(files)) {
    const packed = deflateRawSync(text);
    const common = join(
      pack('u2', [20, 0, 8, 0, 0]),
      pack('u4', [crc32(text), packed.length, Buffer.byteLength(text)]),
      pack('u2', [name.length, 0]),
    );
    directory.push(
      join('PK\x01\x02\x14\0', common, Buffer.alloc(10), pack('u4', [join(locals).length]), name),
    );
    locals.push(join('PK\x03\x04', common, name, packed));
  }
  const sizes = [directory, locals].map((parts) => join(parts).length);
  return join(
    locals,
    directory,
    'PK\x05\x06',
    pack('u2', [0, 0, locals.length, locals.length]),
    pack('u4', sizes),
    '\0\0',
  );
}

/** Sheets by name, each a list of rows, or its XML. Further parts are given by type. */
export function xlsx(sheets, parts = {}, hidden: string[] = []) {
  const cell = (value, column, row) => {
    const place = `r="${String.fromCharCode(65 + column)}${row + 1}"`;
    if (value === null) return '';
    return typeof value === 'number'
      ? `<c ${place}><v>${value}</v></c>`
      : `<c ${place} t="inlineStr"><is><t>${value}</t></is></c>`;
  };
  const body = (rows) =>
    typeof rows === 'string'
      ? rows
      : rows
          .map(
            (cells, row) =>
              `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join('')}</row>`,
          )
          .join('');
  const names = Object.keys(sheets);
  const schema = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  return zip({
    ...Object.fromEntries(Object.entries(parts).map(([type, xml]) => [`xl/${type}.xml`, xml])),
    'xl/workbook.xml': `<workbook xmlns:r="${schema}"><sheets>${names.map((name, id) => `<sheet name="${name}" sheetId="${id + 1}" r:id="r${id}" state="${hidden.includes(name) ? 'hidden' : 'visible'}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${Object.keys(parts)
      .map((type) => `<Relationship Id="${type}" Type="${schema}/${type}" Target="/xl/${type}.xml"/>`)
      .join(
        '',
      )}${names.map((_, id) => `<Relationship Id="r${id}" Type="${schema}/worksheet" Target="worksheets/sheet${id}.xml"/>`).join('')}</Relationships>`,
    ...Object.fromEntries(
      names.map((name, id) => [
        `xl/worksheets/sheet${id}.xml`,
        `<worksheet><sheetData>${body(sheets[name])}</sheetData></worksheet>`,
      ]),
    ),
  });
}

const timed = (rows, delimiter, extra: number[] = []) =>
  rows.map((row, index) => `${[index / 4, ...extra, ...row].join(delimiter)}\r\n`).join('');
const wavelengths = (rows, scale = 1) => rows[0].map((_, column) => (200 + column) * scale);

export function labSolutions(rows) {
  return `[Header]\r\nApplication Name,LabSolutions\r\n\r\n[LC Chromatogram(Detector A)]\r\n# of Points,2\r\nR.Time (min),Intensity\r\n0,7\r\n1,8\r\n\r\n[PDA 3D]\r\n# of Time Axis Points,${rows.length}\r\nR.Time (min)\r\n  ,${wavelengths(rows, 100)}\r\n${timed(rows, ',')}\r\n[Fractions]\r\nCount,0\r\n`;
}

export function chromeleon(rows) {
  return `Spectra\t${rows.length}\r\nSignal Unit\tmAU\r\n\r\nRaw Data:\r\nTime (min)\tIntegr.Time (s)\t${wavelengths(rows).join('\t')}\r\n${timed(rows, '\t', [0.5])}`;
}

export function empower(rows) {
  return `"SampleName"\t"Vial"\r\n"mix"\t"3"\r\nWavelength\t${wavelengths(rows).join('\t')}\r\nTime\r\n${timed(rows, '\t')}`;
}

export function table(rows, delimiter = ',') {
  return `${['time', ...wavelengths(rows)].join(delimiter)}\n${timed(rows, delimiter)}`;
}

/** The data and the header of a cube with one line, a sample per row and a band per column. */
export function envi(rows, interleave = 'bip', little = true) {
  const header = `ENVI\n; a comment = {\nsamples = ${rows.length}\nlines = 1\nbands = ${rows[0].length}\nsensor type =\nheader offset = 3\ndata type = 2\ninterleave = ${interleave}\nbyte order = ${little ? 0 : 1}\nwavelength = {\n${wavelengths(rows).join(',\n')}}\n`;
  return {
    header,
    data: join('pad', pack('i2', interleave === 'bip' ? rows.flat() : byColumn(rows), little)),
  };
}
