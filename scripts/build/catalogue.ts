// Joins each method's declaration with the comments on its options.
import type ts from 'typescript';
import { z } from 'zod';
import {
  formsOf,
  type Catalogue,
  type MethodEntry,
  type OptionEntry,
  type ValueSchema,
} from '../../lib/cli/catalogue.js';
import { declaredMethods, type Method } from '../../lib/core/method.js';
import '../../lib/index.js';
import { chunkOf } from './code.js';
import { commentOf, itemsOf, type Export, type Library } from './library.js';
import { describeType } from './type-words.js';

type ObjectSchema = ValueSchema & { required?: string[] };

function objectsIn(schema: ValueSchema): ObjectSchema[] {
  return formsOf(schema).flatMap((form) =>
    form.items ? objectsIn(form.items) : form.properties ? form : [],
  );
}

const distinct = <Value>(values: Value[]) => [
  ...new Map(values.map((value) => [JSON.stringify(value), value])).values(),
];

/** The options of every form that `schema` allows. `types` are the same forms, and hold the comments. */
function optionsOf(schema: ValueSchema, types: ts.Type[], checker: ts.TypeChecker): OptionEntry[] {
  const objects = objectsIn(schema);
  const names = new Set(objects.flatMap(({ properties = {} }) => Object.keys(properties)));
  return [...names].map((name) => {
    const forms = distinct(objects.flatMap(({ properties }) => properties?.[name] ?? []));
    const own = forms.length === 1 ? forms[0] : { anyOf: forms };
    const symbols = types
      .flatMap((type) => itemsOf(type, checker))
      .flatMap((type) => type.getProperty(name) ?? []);
    const comments = symbols.map((symbol) => commentOf(symbol, checker)).filter(({ text }) => text);
    const nested = optionsOf(
      own,
      symbols.map((symbol) => checker.getTypeOfSymbol(symbol)),
      checker,
    );
    return {
      name,
      description: comments[0]?.text ?? '',
      type: describeType(own),
      required: objects.every(({ required }) => required?.includes(name)),
      default: own.default,
      unit: comments[0]?.tags.get('unit'),
      placeholder: comments[0]?.tags.get('placeholder'),
      schema: own,
      options: nested.length > 0 ? nested : undefined,
    };
  });
}

function schemaOf(options: z.ZodType): ValueSchema {
  return z.toJSONSchema(options, {
    io: 'input',
    unrepresentable: 'any',
    override: ({ jsonSchema }) => {
      // The bounds that zod gives every whole number say nothing.
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
    },
  }) as ValueSchema;
}

function entryOf(method: Method, { symbol, module, signature }: Export, { checker }: Library): MethodEntry {
  const { name, alias, summary, input, returns, source, example, options } = method;
  const parameter = signature?.parameters[input.length];
  const verdict = signature && checker.getAwaitedType(signature.getReturnType())?.getProperty('verdict');
  return {
    name,
    alias,
    summary,
    description: commentOf(symbol, checker).text,
    input,
    returns,
    source,
    example: example.trim().replace(/\n\s+/g, '\n'),
    options:
      options && parameter ? optionsOf(schemaOf(options), [checker.getTypeOfSymbol(parameter)], checker) : [],
    // The verdict of peakPurity is a word of its own.
    judged:
      verdict !== undefined &&
      checker.getNonNullableType(checker.getTypeOfSymbol(verdict)).getProperty('reasons') !== undefined,
    file: `./dist/${chunkOf(module)}`,
  };
}

export function catalogueOf(library: Library): Catalogue {
  const methods = library.exports.flatMap((exported) => {
    const method = declaredMethods().get(exported.name);
    return method ? entryOf(method, exported, library) : [];
  });
  return { methods };
}
