import { z } from 'zod';
import { formatShape, sizeOf, type NdArray } from '../core/array.js';
import { isShaped } from '../core/convert.js';
import { count, index } from '../core/options.js';
import { backgroundOptions, type BackgroundModel } from './bilinear/background.js';
import { SOLVERS, type BilinearModel } from './bilinear/model.js';
import type { DirectModel } from './direct/model.js';
import type { GreyModel } from './grey/model.js';
import { termCount, type Head } from './latent/heads.js';
import type { LatentModel } from './latent/model.js';
import { fittedStep, widthAfter } from './latent/preprocessing.js';
import type { LineModel } from './line.js';

export type CalibrationModel = LatentModel | DirectModel | GreyModel | BilinearModel | LineModel;

// Whatever a prediction reads is checked; what only describes a model, such as its validation, is passed on.

function isFiniteList(values: ArrayLike<unknown>): boolean {
  for (let at = 0; at < values.length; at++) if (!Number.isFinite(values[at])) return false;
  return true;
}
const numbers = z.custom<number[]>((value) => Array.isArray(value) && isFiniteList(value));
const matrix = z.custom<NdArray>(
  (value) =>
    isShaped(value) &&
    Array.isArray(value.shape) &&
    value.shape.length === 2 &&
    value.data instanceof Float64Array &&
    value.data.length === sizeOf(value.shape as number[]) &&
    isFiniteList(value.data),
);
/** NaN where the standards cannot tell. */
const figures = z.array(z.custom<number>((value) => typeof value === 'number'));
const positive = z.number().positive();
const size = z.number().min(0);
const spread = z.object({ mean: size, degrees: positive, samples: positive });
const design = z.object({ covariance: matrix, samples: count, amounts: matrix.optional() });
const varianceLaw = z.object({ floor: size, growth: size, power: positive });
const law = varianceLaw.extend({
  correlations: z.array(numbers).max(2),
  degrees: positive,
});
const standardsNoise = z.object({ law, excess: numbers, optimism: positive.optional() });
const level = z.enum(['doubtful', 'unsound']);
const verdict = z.object({
  level: level.or(z.literal('sound')),
  reasons: z.array(z.object({ code: z.string(), level, message: z.string(), remedy: z.string() })),
  checks: z.array(z.string()),
});
const search = { maxIterations: backgroundOptions.maxIterations.unwrap(), tolerance: size };
const background = z.object({
  shape: z.array(count).length(2),
  signals: matrix,
  offset: numbers.optional(),
  spaces: z.object({ rows: matrix, channels: matrix }),
  interferents: index.optional(),
  noise: matrix.optional(),
  ...search,
});
const named = {
  method: z.string(),
  responses: z.array(z.string()).min(1),
  warnings: z.array(z.string()),
  verdict: verdict.optional(),
};
const frame = {
  ...named,
  sampleShape: z.array(count).min(1).max(2),
  channelAxis: z.object({
    unit: z.string().optional(),
    values: numbers.optional(),
    labels: z.array(z.string()).optional(),
  }),
  signalUnit: z.string().optional(),
};

const modelSchema = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('latent'),
    ...frame,
    components: index,
    samples: count,
    centred: z.boolean(),
    preprocess: z.array(fittedStep),
    mean: numbers,
    scale: numbers.refine((values) => values.every((value) => value > 0)),
    rotations: matrix,
    loadings: matrix,
    head: z.discriminatedUnion('form', [
      z.object({ form: z.literal('linear'), offset: numbers, coefficients: matrix, centreLeverage: size }),
      z.object({
        form: z.literal('quadratic'),
        interactions: z.boolean(),
        coefficients: matrix,
        covariance: matrix,
      }),
      z.object({ form: z.literal('local'), neighbours: count, scores: matrix, known: matrix }),
      z.object({ form: z.literal('ratio'), coefficients: matrix, divisor: numbers }),
    ]),
    errorVariances: numbers,
    errorLaws: z.array(varianceLaw).optional(),
    referenceVariances: numbers,
    degrees: index,
    residualSpread: spread,
    background: background.optional(),
    merit: z.object({ sensitivity: figures, selectivity: figures, quantitationLimit: figures }).optional(),
  }),
  z.object({
    kind: z.literal('direct'),
    ...frame,
    spectra: matrix,
    offset: numbers.optional(),
    deviations: numbers.refine((values) => values.every((value) => value > 0)),
    estimator: matrix,
    noise: z
      .object({ variance: size, degrees: positive, spread, standards: standardsNoise.optional() })
      .optional(),
    design: design.optional(),
    reference: z
      .object({ response: index, amount: z.number().optional(), mixing: matrix.optional() })
      .optional(),
  }),
  z.object({
    kind: z.literal('grey'),
    ...frame,
    spectra: matrix,
    uncertainty: positive.optional(),
    plan: z.discriminatedUnion('estimator', [
      z.object({ estimator: z.enum(['perpendicular', 'extreme-vertex']) }),
      z.object({ estimator: z.enum(['adaptive-filter', 'local-curves']), window: count, ...search }),
    ]),
  }),
  z.object({ kind: z.literal('bilinear'), ...frame, solver: z.enum(SOLVERS), background, design }),
  z.object({
    kind: z.literal('line'),
    ...named,
    components: count,
    power: size,
    lines: z.array(
      z.object({
        component: index,
        slope: z.number().refine((slope) => slope !== 0),
        intercept: z.number(),
        curvature: z.number().optional(),
        covariance: matrix,
        variance: size.or(z.nan()),
        degrees: index,
        range: numbers,
      }),
    ),
  }),
]);

/** The name of a part, the part, and the shape that the rest of the model implies for it. */
type Size = [name: string, part: NdArray | readonly unknown[] | undefined, ...shape: number[]];

function sizesOfHead(head: Head, components: number, responses: number): Size[] {
  switch (head.form) {
    case 'linear':
      return [
        ['head.offset', head.offset, responses],
        ['head.coefficients', head.coefficients, components, responses],
      ];
    case 'quadratic': {
      const terms = termCount(head, components) + 1;
      return [
        ['head.coefficients', head.coefficients, terms, responses],
        ['head.covariance', head.covariance, terms, terms],
      ];
    }
    case 'local': {
      const samples = Math.max(head.known.shape[0], head.neighbours);
      return [
        ['head.scores', head.scores, samples, components],
        ['head.known', head.known, samples, responses],
      ];
    }
    case 'ratio':
      return [
        ['head.divisor', head.divisor, components],
        ['head.coefficients', head.coefficients, components, responses],
      ];
  }
}

function sizesOfBackground(
  { shape, signals, offset, spaces, noise }: BackgroundModel,
  sampleShape: number[],
  terms: number,
): Size[] {
  return [
    ['background.shape', { shape, data: new Float64Array() }, ...sampleShape],
    ['background.signals', signals, terms, sizeOf(shape)],
    ['background.noise', noise, terms, terms],
    ['background.offset', offset, sizeOf(shape)],
    ['background.spaces.rows', spaces.rows, spaces.rows.shape[0], shape[0]],
    ['background.spaces.channels', spaces.channels, spaces.channels.shape[0], shape[1]],
  ];
}

function sizesOf(model: CalibrationModel): Size[] {
  const responses = model.responses.length;
  if (model.kind === 'line') {
    return [
      ['lines', model.lines.filter(({ component }) => component < model.components), responses],
      ...model.lines.flatMap(({ range, covariance, curvature }): Size[] => {
        const terms = curvature !== undefined ? 3 : covariance.shape[0] === 1 ? 1 : 2;
        return [
          ['lines.range', range, 2],
          ['lines.covariance', covariance, terms, terms],
        ];
      }),
    ];
  }
  const cells = sizeOf(model.sampleShape);
  switch (model.kind) {
    case 'latent': {
      const { components, preprocess } = model;
      const width = widthAfter(preprocess, cells);
      return [
        ...preprocess.map((step, at): Size => [
          `preprocess[${at}]`,
          typeof step === 'object' && 'msc' in step ? step.msc : undefined,
          widthAfter(preprocess.slice(0, at), cells),
        ]),
        ['mean', model.mean, width],
        ['scale', model.scale, width],
        ['rotations', model.rotations, components, width],
        ['loadings', model.loadings, components, width],
        ['errorVariances', model.errorVariances, responses],
        ['errorLaws', model.errorLaws, responses],
        ['referenceVariances', model.referenceVariances, responses],
        ...sizesOfHead(model.head, components, responses),
        ...(model.background ? sizesOfBackground(model.background, model.sampleShape, components) : []),
      ];
    }
    case 'direct': {
      const terms = Math.max(model.spectra.shape[0], responses);
      const designed = responses + (model.offset ? 1 : 0);
      return [
        ['responses', model.responses, Math.max(responses, (model.reference?.response ?? 0) + 1)],
        ['spectra', model.spectra, terms, cells],
        ['estimator', model.estimator, terms, cells],
        ['deviations', model.deviations, cells],
        ['offset', model.offset, cells],
        ['reference.mixing', model.reference?.mixing, responses ** 2, responses ** 2],
        ['design.covariance', model.design?.covariance, designed, designed],
        ['design.amounts', model.design?.amounts, model.design?.samples ?? 0, designed],
        ['noise.standards.excess', model.noise?.standards?.excess, terms],
        [
          'noise.standards.law.correlations',
          model.noise?.standards?.law.correlations,
          model.sampleShape.length,
        ],
      ];
    }
    case 'grey':
      return [['spectra', model.spectra, responses, cells]];
    case 'bilinear':
      return [
        ['design.covariance', model.design.covariance, responses, responses],
        ...sizesOfBackground(model.background, model.sampleShape, responses),
      ];
  }
}

/** A damaged model must be refused, since it would otherwise predict wrong numbers in silence. */
export function checkModel(given: unknown, refuse: (problem: string) => Error): CalibrationModel {
  const { error } = modelSchema.safeParse(given);
  if (error) throw refuse(`${z.core.toDotPath(error.issues[0].path) || 'kind'} is missing or not valid`);
  const model = given as CalibrationModel;
  for (const [name, part, ...expected] of sizesOf(model)) {
    const found = part && formatShape('shape' in part ? part.shape : [part.length]);
    if (found && found !== formatShape(expected))
      throw refuse(`${name} has the size ${found}, not ${formatShape(expected)}`);
  }
  return model;
}
