import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { CurveresError, messageOf } from '../../core/errors.js';
import { STYLE } from './style.js';

/** The same folder whether this file runs from lib or from dist. */
const BROWSER = new URL('../../../dist/report/browser/', import.meta.url);
const IMPORT = /^import .* from '(.+)';\r?\n/gm;

/** A compiled module after those it imports, all in one scope. */
async function joinModules(name: string, seen = new Set<string>()): Promise<string> {
  if (seen.has(name) || !name.startsWith('./')) return '';
  seen.add(name);
  const source = await readFile(new URL(name, BROWSER), 'utf8');
  let imported = '';
  for (const [, specifier] of source.matchAll(IMPORT)) imported += await joinModules(specifier, seen);
  return imported + source.replace(IMPORT, '').replace(/^export /gm, '');
}

async function loadAssets(): Promise<{ script: string; style: string }> {
  const fromUplot = (name: string) =>
    readFile(createRequire(import.meta.url).resolve(`uplot/${name}`), 'utf8');
  try {
    const [licence, library, libraryStyle, own] = await Promise.all([
      fromUplot('LICENSE'),
      fromUplot('dist/uPlot.iife.min.js'),
      fromUplot('dist/uPlot.min.css'),
      joinModules('./main.js'),
    ]);
    // A browser turns CRLF into LF before it checks the script's hash.
    const script = `/* uPlot: ${licence} */\n${library}\n(() => {\n'use strict';\n${own}})();`.replaceAll(
      '\r',
      '',
    );
    return { script, style: libraryStyle + STYLE };
  } catch (cause) {
    throw new CurveresError(
      'FILE_UNREADABLE',
      `The script for reports is missing: ${messageOf(cause)}. Install or build curveres again.`,
      { cause },
    );
  }
}

let assets: Awaited<ReturnType<typeof loadAssets>> | undefined;

export async function pageAssets(): Promise<{ script: string; style: string }> {
  return (assets ??= await loadAssets());
}
