import { relative } from 'node:path';
import ts from 'typescript';
import { exportsOf } from './exports.js';
import { root } from './root.js';

/** Each export, option and result field that shows no text in an editor, with the place that declares it. */
export function undescribedIn(entry) {
  const { checker, exported } = exportsOf(entry);
  const seen = new Set();
  const missing = new Map();
  let described = 0;
  const isOurs = (node) => !node.getSourceFile().fileName.includes('/node_modules/');

  function check(symbol, path) {
    if (symbol.getDocumentationComment(checker).length > 0) return void described++;
    const node = symbol.declarations?.[0];
    const file = node?.getSourceFile();
    const line = file?.getLineAndCharacterOfPosition(node.getStart()).line + 1;
    const place = file ? `${relative(root, file.fileName)}:${line} ${symbol.name}` : path;
    if (!missing.has(place)) missing.set(place, `${place} (${path})`);
  }

  function visit(given, path) {
    const type = checker.getBaseConstraintOfType(given) ?? given;
    if (seen.has(type)) return;
    seen.add(type);
    if (type.isUnion()) return type.types.forEach((part) => visit(part, path));
    if (!(type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection))) return;
    if (checker.isArrayType(type) || checker.isTupleType(type) || type.symbol?.name === 'Promise')
      return checker.getTypeArguments(type).forEach((part) => visit(part, path));
    for (const signature of type.getCallSignatures()) {
      for (const parameter of signature.parameters)
        visit(checker.getTypeOfSymbol(parameter), `${path} ${parameter.name}`);
      visit(signature.getReturnType(), `${path} result`);
    }
    for (const field of checker.getPropertiesOfType(type)) {
      const own = checker.getTypeOfSymbol(field);
      if (
        field.name === 'prototype' ||
        field.declarations?.some(isOurs) === false ||
        own.flags & ts.TypeFlags.Undefined
      )
        continue;
      check(field, `${path}.${field.name}`);
      visit(own, `${path}.${field.name}`);
    }
  }

  for (const alias of exported) {
    const symbol = alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
    const isValue = symbol.flags & ts.SymbolFlags.Value;
    if (isValue) check(symbol, alias.name);
    visit(isValue ? checker.getTypeOfSymbol(symbol) : checker.getDeclaredTypeOfSymbol(symbol), alias.name);
  }
  return { described, missing: [...missing.values()].sort() };
}
