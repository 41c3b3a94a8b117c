import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { exportsOf } from './exports.js';
import { curveres, root } from './processes.js';

const MAX_DEPTH = 6;

// What is recorded already comes first, so that a new export or flag renames no shape and moves no line.
const RECORDED = readFileSync(join(root, 'test/fixtures/api.txt'), 'utf8').split('\n');
const turns = new Map();
const placeOf = (line) => (RECORDED.includes(line) ? RECORDED.indexOf(line) : RECORDED.length);

/** An export is described after those whose shapes it uses, and last if it names none. */
function turnOf(name) {
  if (turns.has(name)) return turns.get(name);
  turns.set(name, 0);
  const own = RECORDED.filter((line) => new RegExp(`^(async )?${name}[ (]`).test(line)).join('\n');
  const owners = new Set(Array.from(own.matchAll(/<(\w+) /g), ([, owner]) => owner));
  const turn = owners.delete(name) ? 1 + Math.max(0, ...[...owners].map(turnOf)) : RECORDED.length;
  return turns.set(name, turn).get(name);
}

/** A short shape stands inside its line. Once recorded it stays so, and a field that it gains gets a line of its own. */
function recordedInline(path, fields) {
  const [owner] = path.split(/[ .]/);
  const lines = RECORDED.filter((line) => new RegExp(`^(async )?${owner}[ (]`).test(line));
  const [, named, lists] = /^(.*?)((?:\[\])*)$/.exec(path);
  const place = named.includes('.') ? named : named.endsWith(' result') ? ')' : named.split(' ')[1];
  const leads = [':', '?:'].map((colon) => `${place}${colon} ${'('.repeat(lists.length / 2)}{ `);
  const shapes = lines.flatMap((line) => {
    const start = leads.map((lead) => line.indexOf(lead)).find((at) => at >= 0);
    return start === undefined ? [] : [/\{ ([^{}]*) \}/.exec(line.slice(start))?.[1].split('; ') ?? []];
  });
  return shapes.find((shape) => shape.length > 0 && shape.every((field) => fields.includes(field)));
}

/** Lists a type as lines of `path: what it holds`. A shape met before is named by its first path. */
function describer(checker, lines) {
  const [seen, inline] = [new Map(), new Map()];
  const isLeaf = (type) =>
    !(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) ||
    type.getCallSignatures().length > 0 ||
    (type.symbol?.declarations ?? []).some(
      (node) =>
        /node_modules\/(typescript|@types)\//.test(node.getSourceFile().fileName) &&
        !ts.isMappedTypeNode(node),
    );

  function describe(type, path, depth) {
    if (type.aliasSymbol && /Input$|^NestedNumbers$/.test(type.aliasSymbol.name))
      return type.aliasSymbol.name;
    if (type.isUnion()) {
      const parts = type.types.filter((part) => !(part.flags & ts.TypeFlags.Undefined));
      const names = [...new Set(parts.map((part) => describe(part, path, depth)))].sort();
      return names.join(' | ').replace('false | true', 'boolean');
    }
    if (checker.isTupleType(type))
      return `[${checker
        .getTypeArguments(type)
        .map((part) => describe(part, path, depth))
        .join(', ')}]`;
    if (depth > MAX_DEPTH) return 'unknown';
    if (checker.isArrayType(type))
      return `(${describe(checker.getTypeArguments(type)[0], `${path}[]`, depth + 1)})[]`;
    if (isLeaf(type)) return type.getCallSignatures().length > 0 ? 'function' : checker.typeToString(type);
    if (
      ['NdArray', 'Axis', 'MatrixObject'].includes(type.symbol?.name) &&
      path !== `type ${type.symbol.name}`
    )
      return type.symbol.name;
    const own = [];
    for (const field of checker.getPropertiesOfType(type).toSorted((a, b) => (a.name < b.name ? -1 : 1))) {
      const optional = field.flags & ts.SymbolFlags.Optional ? '?' : '';
      own.push(
        `${field.name}${optional}: ${describe(checker.getTypeOfSymbol(field), `${path}.${field.name}`, depth + 1)}`,
      );
    }
    // A fit that is passed in need not have the verdict that one returned has.
    const shape = own.join('; ').replace('verdict?:', 'verdict:');
    const recorded = recordedInline(path, own);
    if (recorded) {
      lines.push(...own.filter((field) => !recorded.includes(field)).map((field) => `${path}.${field}`));
      inline.set(shape, `{ ${recorded.join('; ')} }`);
    }
    if (inline.has(shape)) return inline.get(shape);
    if (shape.length < 70) return `{ ${shape} }`;
    if (!seen.has(shape)) {
      seen.set(shape, path);
      lines.push(...own.map((field) => `${path}.${field}`));
    }
    return `<${seen.get(shape)}>`;
  }
  return describe;
}

/** Every export with its parameters, options and result fields, from the built declarations. */
export function libraryRecord() {
  const entry = join(root, 'dist/index.d.ts');
  const { checker, exported } = exportsOf(entry);
  const lines = [];
  const describe = describer(checker, lines);
  const sorted = exported.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const linesOf = new Map();
  for (const alias of sorted.toSorted((a, b) => turnOf(a.name) - turnOf(b.name))) {
    describeExport(alias);
    linesOf.set(alias, lines.splice(0));
  }
  return sorted.flatMap((alias) => linesOf.get(alias));

  function describeExport(alias) {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    const { name } = alias;
    if (!(symbol.flags & ts.SymbolFlags.Value)) {
      const spelt = ['NdArray', 'Axis', 'ErrorCode'].includes(name);
      lines.push(
        `type ${name}${spelt ? ` = ${describe(checker.getDeclaredTypeOfSymbol(symbol), `type ${name}`, 0)}` : ''}`,
      );
      return;
    }
    const type = checker.getTypeOfSymbol(symbol);
    if (type.getCallSignatures().length === 0)
      lines.push(`${name}: ${symbol.flags & ts.SymbolFlags.Class ? 'class' : describe(type, name, 0)}`);
    for (const signature of type.getCallSignatures()) {
      const parameters = signature.parameters.map((parameter) => {
        const optional = checker.isOptionalParameter(parameter.valueDeclaration) ? '?' : '';
        return `${parameter.name}${optional}: ${describe(checker.getTypeOfSymbol(parameter), `${name} ${parameter.name}`, 0)}`;
      });
      const returned = signature.getReturnType();
      if (returned.flags & ts.TypeFlags.Conditional) {
        // The compiler cuts such a signature short, and differently as it grows. The line stays; its forms follow it.
        const forms = (type) => checker.getBaseConstraintOfType(type) ?? type;
        const options = describe(
          forms(checker.getTypeOfSymbol(signature.parameters.at(-1))),
          `${name} options`,
          0,
        );
        lines.push(
          RECORDED.find((line) => line.startsWith(`${name}(`)),
          `${name} options: ${options}`,
        );
        continue;
      }
      const awaited = checker.getAwaitedType(returned) ?? returned;
      lines.push(
        `${awaited === returned ? '' : 'async '}${name}(${parameters.join(', ')}): ${describe(awaited, `${name} result`, 0)}`,
      );
    }
  }
}

/** Every verb with its arguments and flags, from --help. */
export async function commandRecord() {
  const entriesOf = async (...verb) =>
    Array.from(
      (await curveres(...verb, '--help')).stdout.matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm),
      ([, entry]) => entry,
    );
  const verbs = (await entriesOf()).filter((entry) => !/^(-|help)/.test(entry));
  const flags = await Promise.all(verbs.map((verb) => entriesOf(verb.split(' ')[0])));
  return verbs.flatMap((verb, index) => [
    // An argument that has become optional may still be given.
    ...RECORDED.filter(
      (line) => line === `curveres ${verb.replace(/\[(\w+\.{3})\]$/, '<$1>')}` && !line.endsWith(verb),
    ),
    `curveres ${verb}`,
    ...flags[index]
      .filter((entry) => entry.startsWith('-'))
      .map((flag) => `curveres ${verb.split(' ')[0]} ${flag}`)
      .sort((a, b) => placeOf(a) - placeOf(b)),
  ]);
}
