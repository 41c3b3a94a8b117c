// The fields of results and other types, as rows of a table.
import ts from 'typescript';
import { alternativesOf, commentOf, itemsOf, type Export, type Library } from '../build/library.js';
import { code, table } from './markdown.js';

const MAX_DEPTH = 3;
const LONGEST_TYPE = 90;

export const familyOf = ({ module }: Export) => module.split('/')[0];

/** A type and a function may differ only in case, so a type's heading has a word before it. */
export function linkTo(exported: Export): string {
  const anchor = `${exported.symbol.valueDeclaration ? '' : 'type-'}${exported.name.toLowerCase()}`;
  return `[${exported.name}](${familyOf(exported)}.md#${anchor})`;
}

/** The constant in `.default(...)`, where the field is one of a schema. */
function defaultOf({ declarations }: ts.Symbol): string | undefined {
  const [node] = declarations ?? [];
  const call = node && ts.isPropertyAssignment(node) ? node.initializer : undefined;
  return call && ts.isCallExpression(call) && call.expression.getText().endsWith('.default')
    ? call.arguments[0].getText()
    : undefined;
}

export class TypeWriter {
  private readonly checker: ts.TypeChecker;
  private readonly named = new Map<ts.Type, Export>();

  constructor({ checker, exports }: Library) {
    this.checker = checker;
    for (const exported of exports.filter(({ symbol }) => !symbol.valueDeclaration)) {
      const type = checker.getDeclaredTypeOfSymbol(exported.symbol);
      if (!this.named.has(type)) this.named.set(type, exported);
    }
  }

  private ownFields(type: ts.Type): ts.Symbol[] {
    const isObject = type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection);
    if (!isObject || this.checker.isArrayType(type) || this.checker.isTupleType(type)) return [];
    const isOurs = (node: ts.Node) => !node.getSourceFile().isDeclarationFile;
    return type.getProperties().filter(({ declarations }) => declarations?.some(isOurs));
  }

  /** In a few words, with links to the exported types in it. */
  describe(given: ts.Type, spellOut = false): string {
    const { checker } = this;
    const type = checker.getNonNullableType(given);
    const exported = spellOut ? undefined : this.named.get(type);
    if (exported) return linkTo(exported);
    if (type.aliasSymbol?.name === 'NestedNumbers') return 'numbers, nested to any depth';
    if (checker.isArrayType(type)) {
      const item = this.describe(checker.getTypeArguments(type as ts.TypeReference)[0]);
      return `list of ${item.includes(' or ') ? `(${item})` : item}`;
    }
    if (this.ownFields(type).length > 0) return 'object';
    if (type.getCallSignatures().length > 0) return 'function';
    if (type.isUnion() && !(type.flags & ts.TypeFlags.Boolean)) return this.describeUnion(type);
    const text = checker.typeToString(type).replaceAll('"', "'").replace('<ArrayBufferLike>', '');
    return text.length > LONGEST_TYPE || text === 'never' ? 'any' : code(text);
  }

  /** The compiler flattens a union inside a union, so the largest named one is picked out again. */
  private describeUnion(union: ts.UnionType): string {
    const inner = [...this.named.keys()]
      .filter((type) => type.isUnion())
      .filter((type) => type !== union && type.types.every((part) => union.types.includes(part)))
      .sort((a, b) => b.types.length - a.types.length)
      .at(0);
    const parts = [...(inner ? [inner] : []), ...union.types.filter((part) => !inner?.types.includes(part))];
    return [...new Set(parts.map((part) => this.describe(part)))].join(' or ');
  }

  private rows(
    types: ts.Type[],
    prefix: string,
    depth: number,
    inherited = new Set<ts.Symbol>(),
  ): string[][] {
    const { checker } = this;
    const fields = types.flatMap((type) => this.ownFields(type)).filter((field) => !inherited.has(field));
    return [...new Set(fields.map(({ name }) => name))].flatMap((name) => {
      const forms = fields.filter((field) => field.name === name);
      const own = forms.map((field) => checker.getNonNullableType(checker.getTypeOfSymbol(field)));
      const optional = forms.length < types.length || forms[0].flags & ts.SymbolFlags.Optional;
      const { text, tags } = commentOf(forms[0], checker);
      const [unit, usual] = [tags.get('unit'), defaultOf(forms[0])];
      const description = [text, unit && `In ${unit}.`, usual && `Default: ${code(usual)}.`];
      const type = [...new Set(own.map((each) => this.describe(each)))].join(' or ');
      const inner = depth < MAX_DEPTH ? own.flatMap((each) => this.unnamedIn(each)) : [];
      return [
        [code(`${prefix}${name}${optional ? '?' : ''}`), type, description.filter(Boolean).join(' ')],
        ...this.rows(inner, `${prefix}${name}.`, depth + 1),
      ];
    });
  }

  /** The objects in a type that have no section of their own. */
  private unnamedIn(type: ts.Type): ts.Type[] {
    if (this.named.has(type)) return [];
    return itemsOf(type, this.checker).filter(
      (item) => !this.named.has(item) && this.ownFields(item).length > 0,
    );
  }

  /** The table for what a function returns, unless its type has a section. */
  fieldsOfResult(type: ts.Type): string | undefined {
    const rows = this.rows(this.unnamedIn(type), '', 1);
    return rows.length > 0 ? table(['field', 'type', 'meaning'], rows) : undefined;
  }

  sectionOf(exported: Export): (string | false)[] {
    const { checker } = this;
    const type = checker.getDeclaredTypeOfSymbol(exported.symbol);
    const bases = (type.getBaseTypes() ?? []).filter((base) => this.named.has(base));
    const inherited = new Set(bases.flatMap((base) => base.getProperties()));
    const forms = type.isUnion()
      ? alternativesOf(type, checker).filter((form) => !this.named.has(form))
      : [type];
    const rows = this.rows(forms, '', 1, inherited);
    return [
      (type.isUnion() || rows.length + bases.length === 0) && `${this.describe(type, true)}.`,
      bases.length > 0 && `Has the fields of ${bases.map((base) => this.describe(base)).join(' and ')}.`,
      rows.length > 0 && table(['field', 'type', 'meaning'], rows),
    ];
  }
}
