import type ts from 'typescript';
import { usageOf, type Catalogue, type MethodEntry, type OptionEntry } from '../../lib/cli/catalogue.js';
import { INPUT_KINDS } from '../../lib/core/method-kinds.js';
import { FORMATS, WRITERS } from '../../lib/io/formats/index.js';
import { commentOf, type Export, type Library } from '../build/library.js';
import { familyOf, linkTo, TypeWriter } from './fields.js';
import { blocks, code, table } from './markdown.js';

const NOTICE = '<!-- Written by "npm run reference" from the declarations in lib. -->';

/** By the folder of lib. */
const TITLES: Record<string, string> = {
  workflows: 'Resolving and peak tables',
  bilinear: 'MCR-ALS, PMF, evolving methods and ambiguity',
  constraints: 'Constraints',
  explore: 'Rank and purity',
  multiway: 'Multiway models',
  calibration: 'Calibration',
  preprocess: 'Preprocessing',
  metrics: 'Metrics',
  io: 'Files',
  report: 'Reports',
  simulate: 'Simulated problems',
  study: 'Studies',
  engine: 'Linear algebra',
  core: 'Arrays, results and errors',
};

/** `listed` remembers where each group of nested options was spelt out, so that it stands once. */
function optionRows(
  options: OptionEntry[],
  prefix: string,
  owner: string,
  listed: Map<string, string>,
): string[][] {
  return options.flatMap(({ name, type, unit, description, required, default: usual, options: inner }) => {
    const key = JSON.stringify(inner);
    const earlier = inner && listed.get(key);
    if (inner && !earlier) listed.set(key, `${code(prefix + name)} of ${owner}`);
    const row = [
      code(prefix + name),
      unit ? `${type}, in ${unit}` : type,
      required ? 'required' : usual === undefined ? '' : code(JSON.stringify(usual).replaceAll('"', "'")),
      earlier ? `${description} Its parts are those of ${earlier}.` : description,
    ];
    return [row, ...(inner && !earlier ? optionRows(inner, `${prefix}${name}.`, owner, listed) : [])];
  });
}

function formatsPage(): string {
  const endings = (extensions: string[]) => extensions.map(code).join(' ');
  const [read, refused] = [false, true].map((is) => FORMATS.filter(({ refusal }) => Boolean(refusal) === is));
  return blocks(
    '# File formats',
    'A format is recognised by the content of the file. [The manual](../formats.md) explains how tables and runs are read.',
    table(
      ['format', 'usual endings', 'recognised by', 'yields', '[options](io.md#read)'],
      read.map((format) => [
        `${format.title} (${code(format.name)})`,
        endings(format.extensions),
        format.recognisedBy,
        format.yields,
        format.options.map(code).join(' '),
      ]),
    ),
    '## Written',
    table(
      ['format', 'endings', 'holds'],
      WRITERS.map(({ name, extensions, holds }) => [code(name), endings(extensions), holds]),
    ),
    '## Recognised, but not read',
    table(
      ['format', 'what to do'],
      refused.map(({ title, refusal = '' }) => [title, refusal]),
    ),
  );
}

export function referencePages(library: Library, { methods }: Catalogue): Map<string, string> {
  const { checker, exports } = library;
  const types = new TypeWriter(library);
  const listed = new Map<string, string>();
  const methodOf = ({ name }: Export) => methods.find((method) => method.name === name);
  const textOf = ({ symbol }: Export) => commentOf(symbol, checker).text;

  function callOf(exported: Export, signature: ts.Signature, method: MethodEntry | undefined): string {
    const returned = signature.getReturnType();
    const result = checker.getAwaitedType(returned) ?? returned;
    const usage = method && usageOf(method);
    const parameters = signature.parameters.map((parameter, at) => {
      const kind = method?.input.at(at);
      const name = parameter.name.startsWith('__') ? (kind ?? 'argument') : parameter.name;
      const isOptions = method && !kind;
      const meaning = kind ? INPUT_KINDS[kind] : types.describe(checker.getTypeOfSymbol(parameter));
      return isOptions ? { name: 'options' } : { name, line: `- ${code(name)}: ${meaning}` };
    });
    return blocks(
      code(
        `${result === returned ? '' : 'await '}${exported.name}(${parameters.map(({ name }) => name).join(', ')})`,
      ),
      [
        ...parameters.flatMap(({ line }) => line ?? []),
        `- Returns: ${types.describe(result)}`,
        ...(usage ? [`- Command: ${code(usage)}`] : []),
        ...(method?.source ? [`- Source: ${method.source}`] : []),
      ].join('\n'),
      method?.options.length !== 0 &&
        method &&
        table(
          ['option', 'type', 'default', 'meaning'],
          optionRows(method.options, '', linkTo(exported), listed),
        ),
      types.fieldsOfResult(result),
      method && `\`\`\`ts\n${method.example}\n\`\`\``,
    );
  }

  function sectionOf(exported: Export): string {
    const { name, symbol, signature } = exported;
    if (!symbol.valueDeclaration) {
      // The options of a method stand with the method.
      const users = exports.filter((each) => {
        const method = methodOf(each);
        const parameter = method && each.signature?.parameters[method.input.length];
        return new RegExp(`: ${name}\\b`).test(parameter?.valueDeclaration?.getText() ?? '');
      });
      const body =
        users.length > 0 ? [`The options of ${users.map(linkTo).join(', ')}.`] : types.sectionOf(exported);
      return blocks(`## type ${name}`, textOf(exported), ...body);
    }
    const method = methodOf(exported);
    return blocks(
      `## ${name}`,
      [method && `${method.summary}.`, textOf(exported)].filter(Boolean).join(' '),
      signature ? callOf(exported, signature, method) : types.fieldsOfResult(checker.getTypeOfSymbol(symbol)),
    );
  }

  const families = [...new Set([...Object.keys(TITLES), ...exports.map(familyOf)])].map((family) => {
    const own = exports.filter((exported) => familyOf(exported) === family);
    const values = own.filter(({ symbol }) => symbol.valueDeclaration);
    const sections = [...values, ...own.filter((each) => !values.includes(each))].map(sectionOf);
    return { family, title: TITLES[family] ?? family, values, sections };
  });
  const index = blocks(
    '# Reference',
    'Every export, with its options and the fields of its result. An option `maxIterations` is the flag ' +
      '`--max-iterations` of the command. [File formats](formats.md) have a page of their own.',
    ...families.map(({ family, title, values }) =>
      blocks(
        `## [${title}](${family}.md)`,
        values
          .map((each) => `- ${linkTo(each)}: ${methodOf(each)?.summary ?? textOf(each).split(/\.( |$)/)[0]}`)
          .join('\n'),
      ),
    ),
  );
  const pages = [
    ['README', index],
    ['formats', formatsPage()],
    ...families.map(({ family, title, sections }) => [family, blocks(`# ${title}`, ...sections)]),
  ];
  return new Map(pages.map(([name, text]) => [`${name}.md`, `${NOTICE}\n\n${text}\n`]));
}
