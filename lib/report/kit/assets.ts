import { readFile } from 'node:fs/promises';
import { CurveresError, messageOf } from '../../core/errors.js';
import { packagePath, requireFromPackage } from '../../core/package-files.js';
import { STYLE } from './style.js';

async function loadAssets(): Promise<{ script: string; style: string }> {
  const fromUplot = (name: string) => readFile(requireFromPackage.resolve(`uplot/${name}`), 'utf8');
  try {
    const [licence, library, libraryStyle, own] = await Promise.all([
      fromUplot('LICENSE'),
      fromUplot('dist/uPlot.iife.min.js'),
      fromUplot('dist/uPlot.min.css'),
      readFile(packagePath('dist/report/browser.js'), 'utf8'),
    ]);
    // A browser turns CRLF into LF before it checks the script's hash.
    const script = `/* uPlot: ${licence} */\n${library}\n${own}`.replaceAll('\r', '');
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
