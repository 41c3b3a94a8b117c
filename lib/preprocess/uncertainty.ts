import { z } from 'zod';
import { formatShape, type ArrayInput } from '../core/array.js';
import { joinAxes } from '../core/axes.js';
import { isList, isMatrixObject, isShaped, toArray } from '../core/convert.js';
import { CurveresError } from '../core/errors.js';
import { layOut, maskedBlocks, pairLayout, type Block, type DataInput, type Layout } from '../core/layout.js';
import { arrayOption } from '../core/options.js';
import { pairChannels } from '../core/pair-axes.js';
import { inValueUnit, valueUnitOf } from '../core/units.js';
import { sum } from '../core/vectors.js';
import type { WeightRule } from '../engine/weights.js';

/** One number for all channels, or one for each. */
const perChannel = z.union([z.number(), arrayOption]);
const likeData = z
  .custom<DataInput>(
    (value) =>
      isList(value) ||
      isShaped(value) ||
      isMatrixObject(value) ||
      Object.hasOwn(Object(value) as object, 'detectors'),
    { error: 'an array' },
  )
  .meta({ format: 'array' });

/** Standard deviations: a constant, one per channel, one per cell, or a model of the values. */
export const uncertaintyOption = z.union([
  z.number(),
  likeData,
  z.strictObject({
    /**
     * The constant part of the standard deviation absolute + proportional |value|. One number, or one for each
     * channel.
     * @unit data units
     */
    absolute: perChannel.optional(),
    /**
     * The fraction of each value in the standard deviation absolute + proportional |value|. One number, or one for
     * each channel.
     */
    proportional: perChannel.optional(),
    /**
     * Counting noise: the standard deviation is the square root of the count, and at least 1. Give true if the values
     * are counts, or else the data units to one count.
     */
    counts: z.union([z.literal(true), perChannel]).optional(),
    /**
     * The limit in the standard deviation sqrt((errorFraction value)² + (limit / 2)²). A value up to the limit
     * becomes limit / 2, with a deviation of 5/6 of the limit. One number, or one for each channel.
     * @unit data units
     */
    detectionLimit: perChannel.optional(),
    /** The relative error that goes with `detectionLimit`: 0.1 is 10 %. One number, or one for each channel. */
    errorFraction: perChannel.optional(),
  }),
]);

export const weightingOptions = {
  /**
   * The standard deviation of each value, by which its residual is divided: one number, one for each channel, an
   * array like the data, or a model of the noise. Default: all values count alike.
   * @unit data units
   * @placeholder file
   */
  uncertainty: uncertaintyOption.optional(),
  /**
   * Factors on the squared residuals, for each channel or each cell, in place of `uncertainty`. A cell with the
   * weight 0 counts as missing.
   */
  weights: likeData.optional(),
};
export type WeightingOptions = z.output<z.ZodObject<typeof weightingOptions>>;

/** How to weigh the cells, checked against the data's layout. */
export interface WeightSource extends WeightRule {
  /** The option that messages name. */
  name: 'uncertainty' | 'weights';
  /** A figure for each cell. */
  blocks?: Block[];
}

function invalid(message: string): CurveresError {
  return new CurveresError('INVALID_OPTION', message);
}

/** The unit of the data's values, if all detectors have the same. */
function sharedUnit({ units = [] }: Layout): string | undefined {
  return units.every((unit) => unit === units[0]) ? units[0] : undefined;
}

/** A row or a column of figures, in the order of the data's channels. `unit` is the one to bring them to. */
function pairedRow(input: ArrayInput, name: string, layout: Layout, unit?: string): Float64Array {
  const { shape, data, axes } = toArray(input, name);
  if (data.length !== layout.channels) return data;
  const names = ['the data', name] as const;
  const row = {
    shape: [data.length],
    data: data.slice(),
    axes: [axes?.[shape.lastIndexOf(data.length)] ?? {}],
  };
  return inValueUnit(pairChannels(row, layout.channelAxis, names), valueUnitOf(input), unit, names).data;
}

function channelValues(input: number | ArrayInput, name: string, layout: Layout): Float64Array {
  const { channels } = layout;
  const unit = /^uncertainty(?:\.absolute|\.detectionLimit)?$/.test(name) ? sharedUnit(layout) : undefined;
  const values =
    typeof input === 'number' ? new Float64Array(channels).fill(input) : pairedRow(input, name, layout, unit);
  if (values.length !== channels) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} has ${values.length} values. Give one, or one for each of the ${channels} channels.`,
    );
  }
  const bad = values.findIndex((value) => !(value >= 0 && value < Infinity));
  if (bad < 0) return values;
  const place = typeof input === 'number' ? '' : ` at channel ${bad} (counted from 0)`;
  throw new CurveresError(
    'INVALID_DATA',
    `${name} is ${values[bad]}${place}. Give a finite number that is not negative.`,
  );
}

export function equalWeights(channels: number): WeightSource {
  return {
    name: 'weights',
    rule: 'weights',
    first: new Float64Array(channels).fill(1),
    second: new Float64Array(channels),
  };
}

type Model = Exclude<z.output<typeof uncertaintyOption>, number | DataInput>;

function fromModel(model: Model, layout: Layout): WeightRule {
  const { absolute, proportional, counts, detectionLimit, errorFraction } = model;
  const chosen = [absolute ?? proportional, counts, detectionLimit ?? errorFraction].filter(
    (part) => part !== undefined,
  );
  if (chosen.length !== 1) {
    throw invalid(
      'uncertainty must be one model: { absolute, proportional }, { counts } or { detectionLimit, errorFraction }.',
    );
  }
  const values = (name: keyof Model) => {
    const given = model[name] ?? 0;
    return channelValues(given === true ? 1 : given, `uncertainty.${name}`, layout);
  };
  if (counts !== undefined) return { rule: 'counts', first: values('counts'), second: values('absolute') };
  if (absolute !== undefined || proportional !== undefined) {
    return { rule: 'linear', first: values('absolute'), second: values('proportional') };
  }
  if (detectionLimit === undefined || errorFraction === undefined) {
    throw invalid('uncertainty needs both detectionLimit and errorFraction (a fraction: 0.1 is 10 %).');
  }
  return { rule: 'detection-limit', first: values('detectionLimit'), second: values('errorFraction') };
}

/** A vector, or a matrix of one row. */
function isOneRow(input: DataInput, name: string): boolean {
  if ('detectors' in input) return false;
  if (Array.isArray(input) && typeof input[0] !== 'number' && !(input.length === 1 && isList(input[0])))
    return false;
  const { shape } = toArray(input as ArrayInput, name);
  return shape.length === 1 || (shape.length === 2 && shape[0] === 1);
}

function cellBlocks(input: DataInput, name: string, layout: Layout): Block[] {
  const describe = ({ runs, channels, image }: Layout) =>
    image ? formatShape([image.height, image.width, channels]) : `${runs.join(' + ')} x ${channels}`;
  const isImage = layout.kind === 'image';
  const laidOut = layOut(input, { kind: isImage ? 'image' : 'mixtures' }, name);
  const own = laidOut.layout;
  // One matrix may stand for the data as they are unfolded.
  const unfolded =
    own.runs.length === 1 && !own.image && own.rows === sum(layout.runs) && own.channels === layout.channels;
  if (!unfolded && describe(own) !== describe(layout)) {
    throw new CurveresError(
      'INVALID_SHAPE',
      `${name} is ${describe(own)}, but the data are ${describe(layout)}. Give a figure for each cell, or for each channel.`,
    );
  }
  const units = own.detectors.length === layout.detectors.length ? layout.units : [sharedUnit(layout)];
  const model = {
    ...layout,
    ...(unfolded && layout.runs.length > 1 && { rowAxes: [joinAxes(layout.rowAxes)], runAxis: undefined }),
    units: name === 'weights' ? undefined : units,
  };
  const { blocks } = pairLayout(laidOut, model, ['the data', name]);
  const { kept } = layout;
  return kept ? blocks.flatMap((block) => maskedBlocks(block, kept)) : blocks;
}

export function checkWeighting(
  { uncertainty, weights }: WeightingOptions,
  layout: Layout,
): WeightSource | undefined {
  if (uncertainty !== undefined && weights !== undefined) {
    throw invalid('Give uncertainty or weights, not both: a weight is 1 / uncertainty^2.');
  }
  const input = uncertainty ?? weights;
  if (input === undefined) return undefined;
  const name = weights === undefined ? 'uncertainty' : 'weights';
  const none = new Float64Array(layout.channels);
  if (typeof input === 'object' && !likeData.safeParse(input).success) {
    return { name, ...fromModel(input as Model, layout) };
  }
  if (typeof input !== 'number' && !isOneRow(input as DataInput, name)) {
    const rule = name === 'weights' ? 'given-weights' : 'given';
    return { name, rule, first: none, second: none, blocks: cellBlocks(input as DataInput, name, layout) };
  }
  return {
    name,
    rule: name === 'weights' ? 'weights' : 'linear',
    first: channelValues(input as number | ArrayInput, name, layout),
    second: none,
  };
}
