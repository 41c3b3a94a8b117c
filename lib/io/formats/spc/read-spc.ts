// Written here so that every offset is checked, and the old header, directories and planes are all followed.
import type { Axis } from '../../../core/array.js';
import { namedAxis } from '../../axes/axis-names.js';
import { Bytes } from '../../binary/bytes.js';
import type { Contents } from '../../contents.js';
import { checkShape } from '../../reading/limits.js';
import { damaged } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { NEW_BIG, OLD } from './signature.js';
import { SPC_AXES, SPC_UNITS } from './units.js';
import { evenValues, spectraMatrix, type Trace } from '../../axes/traces.js';

const [SHORT_Y, MULTI, RANDOM_Z, ORDERED_Z, OWN_LABELS, OWN_X, LISTED_X] = [1, 4, 8, 16, 32, 64, 128];
const FLOAT_EXPONENT = -128;
const TEXT_LABELS = 15;
const SUBHEADER_BYTES = 32;

function newHeader(bytes: Bytes) {
  const what = 'the SPC header';
  bytes.need(0, 512, what);
  const flags = bytes.buffer[0];
  const [xType, yType, zType] = bytes.buffer.subarray(28);
  return {
    flags,
    exponent: bytes.number('i1', 3, what),
    /** With OWN_X, the position of the directory of subfiles, or 0. */
    points: bytes.number('u4', 4, what),
    range: bytes.list('f8', 8, 2, what),
    count: flags & MULTI ? bytes.number('u4', 24, what) : 1,
    types: { x: xType, y: yType, z: zType },
    comment: bytes.text(88, 130, what),
    labels: flags & OWN_LABELS ? bytes.buffer.toString('latin1', 218, 248).split('\0') : [],
    log: bytes.number('u4', 248, what),
    zStep: bytes.number('f4', 312, what),
    planes: bytes.number('u4', 316, what),
    wStep: bytes.number('f4', 320, what),
    start: 512,
  };
}

type Header = ReturnType<typeof newHeader>;

function oldHeader(bytes: Bytes): Header {
  const what = 'the SPC header';
  const start = 224;
  bytes.need(0, start + SUBHEADER_BYTES, what);
  const flags = bytes.buffer[0] & ~(OWN_X | LISTED_X);
  const points = bytes.number('f4', 4, what);
  if (!Number.isInteger(points) || points < 1)
    throw damaged(`The SPC header gives ${points} points at byte 4`);
  const zType = bytes.buffer[19] >> 4;
  const subfileBytes = SUBHEADER_BYTES + points * (flags & SHORT_Y ? 2 : 4);
  return {
    flags,
    exponent: bytes.number('i2', 2, what),
    points,
    range: bytes.list('f4', 8, 2, what),
    // This header has no count. Rounding up makes a last subfile that is cut short an error.
    count: flags & MULTI ? Math.ceil((bytes.length - start) / subfileBytes) : 1,
    types: { x: bytes.buffer[16], y: bytes.buffer[17], z: zType },
    comment: bytes.text(64, 130, what),
    labels:
      zType === TEXT_LABELS || flags & OWN_LABELS
        ? bytes.buffer.toString('latin1', 194, 224).split('\0')
        : [],
    log: 0,
    zStep: 0,
    planes: 0,
    wStep: 0,
    start,
  };
}

interface Subfile extends Trace {
  z: number;
  nextZ: number;
  w: number;
}

/** Fixed-point fractions times a power of two, or floats. Returns the values and the position after them. */
function readY(
  bytes: Bytes,
  at: number,
  points: number,
  exponent: number,
  what: string,
): [Float64Array, number] {
  if (exponent === FLOAT_EXPONENT) return [bytes.list('f4', at, points, what), at + 4 * points];
  const width = bytes.buffer[0] & SHORT_Y ? 2 : 4;
  const scale = 2 ** (exponent - 8 * width);
  const stored = bytes.list(width === 2 ? 'i2' : 'i4', at, points, what);
  const swapsWords = width === 4 && bytes.buffer[1] === OLD;
  return [
    stored.map((value) => (swapsWords ? (value << 16) | (value >>> 16) : value) * scale),
    at + width * points,
  ];
}

async function readSubfiles(bytes: Bytes, header: Header, reading: Reading): Promise<Subfile[]> {
  const { flags, points, count, range } = header;
  let at = header.start;
  let shared: Float64Array | undefined;
  bytes.need(at, count * SUBHEADER_BYTES, `${count} subfiles`);
  if (!(flags & OWN_X)) {
    checkShape([count, points]);
    bytes.need(at, 2 * points, `${points} points`);
    shared =
      flags & LISTED_X
        ? bytes.list('f4', at, points, 'the x values')
        : evenValues(range[0], range[1], points);
    if (flags & LISTED_X) at += 4 * points;
  }
  const subfiles: Subfile[] = [];
  let total = 0;
  for (let index = 0; index < count; index++) {
    const what = `subfile ${index + 1} of ${count}`;
    if (!shared && points > 0) at = bytes.number('u4', points + 12 * index, `the directory entry of ${what}`);
    const [z, nextZ] = bytes.list('f4', at + 4, 2, what);
    const w = bytes.number('f4', at + 24, what);
    const ownExponent = flags & MULTI && header.exponent !== FLOAT_EXPONENT;
    const exponent = ownExponent ? bytes.number('i1', at + 1, what) : header.exponent;
    const x = shared ?? bytes.list('f4', at + SUBHEADER_BYTES, bytes.number('u4', at + 16, what), what);
    if ((total += x.length) > bytes.length)
      throw damaged(`The directory lists more points than fit, at ${what}`);
    const [y, end] = readY(
      bytes,
      at + SUBHEADER_BYTES + (shared ? 0 : 4 * x.length),
      x.length,
      exponent,
      what,
    );
    subfiles.push({ x, y, z, nextZ, w });
    at = end;
    await reading.yieldIfDue();
  }
  if (count === 0) throw damaged('The SPC header gives no subfiles at byte 24');
  // A directory may list its subfiles in any order, and stands among them.
  if (shared || points === 0) {
    const width = flags & SHORT_Y && header.exponent !== FLOAT_EXPONENT ? 2 : 4;
    bytes.requireUsed(at, header.log >= at ? header.log : bytes.length, width, 'points', reading);
  }
  return subfiles;
}

function zValues(subfiles: Subfile[], { flags, zStep }: Header): number[] {
  const [{ z, nextZ }] = subfiles;
  const step = zStep || nextZ - z;
  const listed = flags & (RANDOM_Z | ORDERED_Z) || !step;
  return subfiles.map((subfile, index) => (listed ? subfile.z : z + index * step));
}

/** The `key = value` lines of the log block. */
function logEntries(bytes: Bytes, at: number): [string, string][] {
  if (at === 0) return [];
  const what = 'the log block';
  const [size, , offset] = bytes.list('u4', at, 3, what);
  const start = Math.min(at + offset, bytes.length);
  const text = bytes.text(start, Math.max(0, Math.min(size - offset, bytes.length - start)), what);
  return text.split(/[\r\n]+/).flatMap((line): [string, string][] => {
    const sign = line.indexOf('=');
    return sign > 0 ? [[line.slice(0, sign).trim(), line.slice(sign + 1).trim()]] : [];
  });
}

/** Galactic SPC: a row per subfile. */
export async function parseSpc(buffer: Buffer, reading: Reading): Promise<Contents> {
  const bytes = new Bytes(buffer, buffer[1] !== NEW_BIG);
  const header = buffer[1] === OLD ? oldHeader(bytes) : newHeader(bytes);
  const { flags, types, labels, planes, count } = header;
  const subfiles = await readSubfiles(bytes, header, reading);
  const axis = (type: number, label = ''): Axis => (label.trim() ? namedAxis(label) : { ...SPC_AXES[type] });
  const channels = axis(types.x, labels[0]);
  const unit = labels[1]?.trim() || SPC_UNITS[types.y];
  const comment = header.comment.trim();
  const metadata = Object.fromEntries([
    ...(comment ? [['comment', comment] as const] : []),
    ...logEntries(bytes, header.log),
  ]);
  let rows: Axis = {};
  let annotations: Contents['annotations'];
  if (planes > 1) {
    if (count % planes > 0)
      throw damaged(`The header's ${planes} planes do not divide its ${count} subfiles`);
    const perPlane = count / planes;
    const z = zValues(subfiles.slice(0, perPlane), header);
    const level = (plane: number) =>
      header.wStep ? subfiles[0].w + plane * header.wStep : subfiles[plane * perPlane].w;
    annotations = {
      w: subfiles.map((_, index) => level(Math.floor(index / perPlane))),
      z: subfiles.map((_, index) => z[index % perPlane]),
    };
    reading.note(
      `The rows are ${planes} planes of ${perPlane} spectra; their w and z are given as annotations.`,
    );
  } else if (count > 1) {
    const values = zValues(subfiles, header);
    if (values.some((value) => value !== values[0])) rows = { ...axis(types.z, labels[2]), values };
  }
  const massPeaks = channels.name === 'm/z' && (flags & OWN_X) > 0;
  const matrix = await spectraMatrix(subfiles, [rows, channels], massPeaks, reading);
  return { ...matrix, metadata, ...(unit && { unit }), ...(annotations && { annotations }) };
}
