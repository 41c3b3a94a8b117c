import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import { CurveresError } from '../../lib/core/errors.js';
import { read } from '../../lib/io/index.js';

const root = mkdtempSync(join(tmpdir(), 'curveres-io-'));
afterAll(() => rmSync(root, { recursive: true, force: true }));

export function newFolder() {
  return mkdtempSync(join(root, 'case-'));
}

/** The default name has no extension, so only the content can tell the format. */
export function fileWith(content, name = 'file', folder = newFolder()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export function readContent(content, options?) {
  return read(fileWith(content), options);
}

export function valuesOf({ data }) {
  return Array.from(data);
}

export async function expectFailure(promise, code, pattern) {
  const error = await promise.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(CurveresError);
  expect(error.message).toMatch(pattern);
  expect(error.code).toBe(code);
}
