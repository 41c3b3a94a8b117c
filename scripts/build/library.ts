// The library's exports and their comments, as the compiler sees them.
import { relative } from 'node:path';
import ts from 'typescript';
import { packagePath } from '../../lib/core/package-files.js';

export interface Export {
  name: string;
  symbol: ts.Symbol;
  /** Its file under lib, without the extension. */
  module: string;
  /** Of a function; the last, if it is overloaded. */
  signature?: ts.Signature;
}

export interface Library {
  program: ts.Program;
  checker: ts.TypeChecker;
  exports: Export[];
}

export function openLibrary(): Library {
  const file = ts.readConfigFile(packagePath('tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(file.config, ts.sys, packagePath('.'));
  const entry = packagePath('lib/index.ts');
  // `npm run typecheck` checks the types; doing it here too would double the time of a build.
  const program = ts.createProgram([entry], {
    ...options,
    noEmit: false,
    noCheck: true,
    emitDeclarationOnly: true,
  });
  const checker = program.getTypeChecker();
  const index = checker.getSymbolAtLocation(program.getSourceFile(entry) as ts.SourceFile) as ts.Symbol;
  const exports = checker.getExportsOfModule(index).map((exported): Export => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const fileName = symbol.declarations?.[0].getSourceFile().fileName;
    if (!fileName) throw new Error(`lib exports ${exported.name}, which does not exist.`);
    return {
      name: exported.name,
      symbol,
      module: relative(packagePath('lib'), fileName).replace(/\.ts$/, ''),
      signature: symbol.valueDeclaration && checker.getTypeOfSymbol(symbol).getCallSignatures().at(-1),
    };
  });
  return { program, checker, exports: exports.sort((a, b) => (a.name < b.name ? -1 : 1)) };
}

const oneLine = (parts: ts.SymbolDisplayPart[] | undefined) =>
  ts.displayPartsToString(parts).replace(/\s*\n\s*/g, ' ');

export function commentOf(symbol: ts.Symbol, checker: ts.TypeChecker) {
  const tags = symbol.getJsDocTags(checker).map(({ name, text }) => [name, oneLine(text)] as const);
  return { text: oneLine(symbol.getDocumentationComment(checker)), tags: new Map(tags) };
}

/** The alternatives of a union, or else the one type. */
export function alternativesOf(type: ts.Type, checker: ts.TypeChecker): ts.Type[] {
  const known = checker.getBaseConstraintOfType(type) ?? type;
  return known.isUnion() ? known.types : [known];
}

/** The same, with each list replaced by what it holds. */
export function itemsOf(type: ts.Type, checker: ts.TypeChecker): ts.Type[] {
  return alternativesOf(type, checker).flatMap((each) =>
    checker.isArrayType(each)
      ? alternativesOf(checker.getTypeArguments(each as ts.TypeReference)[0], checker)
      : [each],
  );
}
