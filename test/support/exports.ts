import ts from 'typescript';

/** What a file exports, as the compiler of a program that uses it sees that. */
export function exportsOf(entry) {
  const program = ts.createProgram([entry], {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    skipLibCheck: true,
    types: ['node'],
  });
  const checker = program.getTypeChecker();
  return {
    checker,
    exported: checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))),
  };
}
