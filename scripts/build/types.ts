// Writes the .d.ts files. The compiler drops the comments from the types that it infers, such as those of zod's
// schemas, so they are put back here. Only comments are added: no type changes.
import ts from 'typescript';
import type { Catalogue, MethodEntry, OptionEntry } from '../../lib/cli/catalogue.js';
import { alternativesOf, commentOf, type Library } from './library.js';

function setComment(node: ts.Node, lines: (string | undefined | false)[]): void {
  const text = `*${lines.flatMap((line) => (line ? line.split('\n').map((part) => `\n * ${part}`) : [])).join('')}\n `;
  ts.setCommentRange(node, { pos: -1, end: -1 });
  ts.setSyntheticLeadingComments(node, [
    { kind: ts.SyntaxKind.MultiLineCommentTrivia, text, hasTrailingNewLine: true, pos: -1, end: -1 },
  ]);
}

/** Walks an emitted type beside the types that it may stand for. */
function restoreComments(
  node: ts.Node | undefined,
  candidates: ts.Type[],
  options: OptionEntry[] | undefined,
  checker: ts.TypeChecker,
): void {
  if (!node) return;
  const types = candidates.flatMap((type) => alternativesOf(type, checker));
  const descend = (child: ts.Node | undefined, pick: (type: ts.Type) => ts.Type | undefined) =>
    restoreComments(
      child,
      types.flatMap((type) => pick(type) ?? []),
      options,
      checker,
    );
  const argument = (at: number) => (type: ts.Type) =>
    (type.aliasTypeArguments ?? (type as ts.TypeReference).typeArguments)?.[at];

  if (ts.isTypeLiteralNode(node)) {
    for (const member of node.members.filter(ts.isPropertySignature)) {
      const name = (member.name as ts.Identifier).text;
      const symbols = types.flatMap((type) => type.getProperty(name) ?? []);
      const comment = symbols.map((symbol) => commentOf(symbol, checker)).find(({ text }) => text);
      const option = options?.find((entry) => entry.name === name);
      if (comment) {
        const [unit, deprecated] = [comment.tags.get('unit'), comment.tags.get('deprecated')];
        setComment(member, [
          comment.text,
          unit && `Unit: ${unit}.`,
          option?.default !== undefined && `@default ${JSON.stringify(option.default)}`,
          deprecated !== undefined && `@deprecated ${deprecated}`,
        ]);
      }
      const own = symbols.map((symbol) => checker.getTypeOfSymbol(symbol));
      restoreComments(member.type, own, option?.options, checker);
    }
  } else if (ts.isTypeReferenceNode(node) || ts.isImportTypeNode(node)) {
    node.typeArguments?.forEach((child, at) => descend(child, argument(at)));
  } else if (ts.isTupleTypeNode(node)) node.elements.forEach((child, at) => descend(child, argument(at)));
  else if (ts.isArrayTypeNode(node)) descend(node.elementType, argument(0));
  else if (ts.isFunctionTypeNode(node)) {
    const signatureOf = (type: ts.Type) => type.getCallSignatures().at(0);
    node.parameters.forEach((parameter, at) =>
      descend(parameter.type, (type) => signatureOf(type)?.getTypeParameterAtPosition(at)),
    );
    descend(node.type, (type) => signatureOf(type)?.getReturnType());
  } else ts.forEachChild(node, (child) => restoreComments(child, types, options, checker));
}

/** The variables that hold the methods' options, each with the method whose defaults it shows. */
function optionVariables({ exports, checker }: Library, { methods }: Catalogue): Map<ts.Node, MethodEntry> {
  const variables = new Map<ts.Node, MethodEntry>();
  for (const method of methods) {
    const signature = exports.find(({ name }) => name === method.name)?.signature;
    const parameter = signature?.parameters[method.input.length]?.valueDeclaration;
    const follow = (node: ts.Node): void => {
      const symbol = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
      const target =
        symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      const declaration = target?.declarations?.[0];
      if (!declaration || declaration.getSourceFile().isDeclarationFile) ts.forEachChild(node, follow);
      else if (ts.isVariableDeclaration(declaration)) variables.set(declaration, method);
      else if (ts.isTypeAliasDeclaration(declaration) && ts.isTypeReferenceNode(declaration.type))
        follow(declaration.type);
    };
    if (parameter && ts.isParameter(parameter) && parameter.type) follow(parameter.type);
  }
  return variables;
}

export function writeTypes(library: Library, catalogue: Catalogue): void {
  const { program, checker } = library;
  const variables = optionVariables(library, catalogue);
  const visit = (node: ts.Node): void => {
    const original = ts.getOriginalNode(node);
    if (ts.isVariableDeclaration(node)) {
      const type = checker.getTypeAtLocation(original);
      restoreComments(node.type, [type], variables.get(original)?.options, checker);
    } else if (ts.isFunctionDeclaration(node) && ts.isFunctionDeclaration(original)) {
      const signature = checker.getSignatureFromDeclaration(original) as ts.Signature;
      if (!original.type) restoreComments(node.type, [signature.getReturnType()], undefined, checker);
      const exported = library.exports.find(({ symbol }) => symbol.declarations?.includes(original));
      const method = catalogue.methods.find(({ name }) => name === exported?.name);
      if (!method) return;
      const { summary, description, source, example } = method;
      setComment(node, [`${summary}.`, description, source && `@see ${source}`, `@example\n${example}`]);
    } else ts.forEachChild(node, visit);
  };
  const { diagnostics } = program.emit(undefined, undefined, undefined, true, {
    afterDeclarations: [() => (file) => (visit(file), file)],
  });
  if (diagnostics.length === 0) return;
  throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})));
}
