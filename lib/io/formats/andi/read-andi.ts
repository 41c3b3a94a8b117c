import { formatShape, type Axis } from '../../../core/array.js';
import { usualUnit } from '../../../core/units.js';
import { sum } from '../../../core/vectors.js';
import { namedAxis } from '../../axes/axis-names.js';
import type { Contents } from '../../contents.js';
import { damaged, listOf, unsupported } from '../../reading/problems.js';
import type { Reading } from '../../reading/reading.js';
import { MassScans } from '../../masses/scans.js';
import { parseNetCdf, type NetCdf } from './netcdf.js';

/** ANDI's mark for a value that was not recorded, and the size from which netCDF's own marks begin. */
const [NOT_RECORDED, FILL_FROM] = [-9999, 9.9e36];

async function valuesOf(
  { variables }: NetCdf,
  name: string,
  reading: Reading,
): Promise<Float64Array | undefined> {
  const variable = variables.get(name);
  if (!variable) return undefined;
  const { attributes } = variable;
  const values = await variable.load();
  const scale = Number(attributes.get('scale_factor')) || 1;
  const offset = Number(attributes.get('add_offset')) || 0;
  const fill = attributes.get('_FillValue');
  await reading.inSlices(values.length, 1, (start, end) => {
    for (let index = start; index < end; index++) {
      const value = values[index];
      values[index] = value === fill || value >= FILL_FROM ? NaN : value * scale + offset;
    }
  });
  return values;
}

function isRecorded(value: number): boolean {
  return Number.isFinite(value) && value !== NOT_RECORDED;
}

/** The first unit of time that a variable, or else the file, states in any wording. ANDI's own is the second. */
function timeUnit({ variables, attributes }: NetCdf, name: string, fileWide?: string): string {
  const texts = [variables.get(name)?.attributes.get('units'), fileWide && attributes.get(fileWide)];
  const units = texts.flatMap((text) => String(text ?? '').split(/[^a-z]+/i)).map(usualUnit);
  return units.find(Boolean) ?? 's';
}

function timeAxis(times: Float64Array | undefined, count: number, unit: string, reading: Reading): Axis {
  if (times?.length === count && times.every(isRecorded)) {
    return { ...namedAxis('time', unit), values: Array.from(times) };
  }
  reading.note('The file does not give the time of every point.');
  return { name: 'time' };
}

async function readChromatogram(file: NetCdf, data: Float64Array, reading: Reading): Promise<Contents> {
  const { shape = [], attributes } = file.variables.get('ordinate_values') ?? {};
  if (shape.length !== 1) throw damaged(`The variable ordinate_values has the shape [${formatShape(shape)}]`);
  const [interval] = (await valuesOf(file, 'actual_sampling_interval', reading)) ?? [];
  const [delay] = (await valuesOf(file, 'actual_delay_time', reading)) ?? [];
  let times = await valuesOf(file, 'raw_data_retention', reading);
  let source = 'raw_data_retention';
  if (interval > 0 && !times?.every(isRecorded) && attributes?.get('uniform_sampling_flag') !== 'N') {
    times = data.map((_, point) => (isRecorded(delay) ? delay : 0) + point * interval);
    source = 'actual_sampling_interval';
  }
  const time = timeAxis(times, data.length, timeUnit(file, source, 'retention_unit'), reading);
  const unit = String(file.attributes.get('detector_unit') ?? '');
  return { shape: [data.length, 1], data, axes: [time, {}], ...(unit && { unit }) };
}

/** Programs that cut a run to fewer masses renew its index, and may leave the counts. A file cut short has neither right. */
function areStale(counts: Float64Array, starts: Float64Array, points: number): boolean {
  const lengths = starts.map((start, scan) => (starts[scan + 1] ?? points) - start);
  const overlapping = lengths.filter((length, scan) => counts[scan] > length).length;
  return (
    starts[0] === 0 &&
    lengths.every((length) => length >= 0) &&
    sum(counts) > points &&
    overlapping > Math.max(1, counts.length / 2)
  );
}

async function readScans(file: NetCdf, intensities: Float64Array, reading: Reading): Promise<Contents> {
  const masses = await valuesOf(file, 'mass_values', reading);
  const starts = await valuesOf(file, 'scan_index', reading);
  let counts = await valuesOf(file, 'point_count', reading);
  const scans = (starts ?? counts)?.length;
  if (masses?.length !== intensities.length || scans === undefined) {
    throw damaged('The variable intensity_values lacks its matching mass_values, or its scan_index');
  }
  if (starts && counts && areStale(counts, starts, masses.length)) {
    reading.note(
      'The point counts are those of a wider range of masses, so the scans were cut by their index.',
    );
    counts = undefined;
  }
  const [lows, highs] = [
    await valuesOf(file, 'mass_range_min', reading),
    await valuesOf(file, 'mass_range_max', reading),
  ];
  const declared = ['global_mass_min', 'global_mass_max'].map((name) => Number(file.attributes.get(name)));
  const profile = /continu/i.test(String(file.attributes.get('experiment_type')));
  const spectra = new MassScans(reading);
  let [end, used] = [0, 0];
  for (let scan = 0; scan < scans; scan++) {
    // The index of an empty scan is often left at -1.
    const start = starts && counts?.[scan] !== 0 ? starts[scan] : end;
    end = counts ? start + counts[scan] : (starts?.[scan + 1] ?? masses.length);
    used += end - start;
    if (!(start >= 0 && end >= start && Math.max(end, used) <= masses.length)) {
      throw damaged(
        `Scan ${scan + 1} takes points ${start} to ${end}, which do not fit the ${masses.length} stored`,
      );
    }
    const window = declared[0] > 0 || !lows || !highs ? declared : [lows[scan], highs[scan]];
    spectra.add({ x: masses.subarray(start, end), y: intensities.subarray(start, end) }, { profile, window });
    await reading.yieldIfDue();
  }
  if (used < masses.length)
    reading.note(`${masses.length - used} stored points belong to no scan and were left out.`);
  const unit = file.variables.get('intensity_values')?.attributes.get('units');
  const times = await valuesOf(file, 'scan_acquisition_time', reading);
  const time = timeAxis(times, scans, timeUnit(file, 'scan_acquisition_time'), reading);
  return { ...(await spectra.finish(time)), ...(unit && { unit: String(unit) }) };
}

/** The chromatography (ASTM E1947) and mass spectrometry (ASTM E2077) templates. */
export async function parseAndi(buffer: Buffer, reading: Reading): Promise<Contents> {
  const file = parseNetCdf(buffer, reading);
  const given = [...file.attributes].filter(([, value]) => value !== '');
  const metadata = Object.fromEntries(given.map(([name, value]) => [name, String(value)]));
  const intensities = await valuesOf(file, 'intensity_values', reading);
  if (intensities) return { ...(await readScans(file, intensities, reading)), metadata };
  const signal = await valuesOf(file, 'ordinate_values', reading);
  if (signal) return { ...(await readChromatogram(file, signal, reading)), metadata };
  throw unsupported(
    `This netCDF file has neither ordinate_values nor intensity_values, only: ` +
      `${listOf([...file.variables.keys()])}. Export it as ANDI (AIA) with the raw data included.`,
  );
}
