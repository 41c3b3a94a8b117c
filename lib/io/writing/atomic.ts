import { randomBytes } from 'node:crypto';
import { chmod, lstat, mkdir, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { CurveresError, messageOf } from '../../core/errors.js';
import { systemCode } from '../reading/problems.js';

/** A file's content, whole or in pieces. Pieces from a generator are made as they are written, between turns of the event loop. */
export type Content = string | Uint8Array | Iterable<string | Uint8Array>;

const PIECE_LENGTH = 1 << 17;

/** Joins short texts into pieces that are worth a write each. */
export function* inPieces(texts: Iterable<string>): Generator<string> {
  let piece = '';
  for (const text of texts) {
    if ((piece += text).length < PIECE_LENGTH) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

const NOT_A_FOLDER = 'a file stands where a folder is needed. Choose another path.';
const DENIED = 'permission is denied. Choose a folder that you may write to.';
const CAUSES: Record<string, string> = {
  EACCES: DENIED,
  EPERM: DENIED,
  EROFS: 'the file system is read-only. Choose another folder.',
  ENOSPC: 'the disk is full. Free some space or choose another disk.',
  EDQUOT: 'the disk quota is used up. Free some space or choose another disk.',
  EISDIR: 'a folder has that name. Choose another name.',
  ENOTDIR: NOT_A_FOLDER,
  EEXIST: NOT_A_FOLDER,
};

function unwritable(path: string, error: unknown): CurveresError {
  if (error instanceof CurveresError) return error;
  const reason = CAUSES[systemCode(error)] ?? `${messageOf(error)}. Choose another path.`;
  return new CurveresError('FILE_UNWRITABLE', `Cannot write ${path}: ${reason}`, { cause: error });
}

const nothing = (): undefined => undefined;

/** In the target's own folder, since a rename is only atomic within one file system. */
function scratchIn(folder: string): string {
  return join(folder, `.curveres-${randomBytes(6).toString('hex')}`);
}

async function writeFlushed(path: string, content: Content): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  const file = await open(path, 'wx');
  try {
    await writeFile(file, content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Writes a file so that it appears complete or not at all. Missing folders are made. */
export async function writeFileWhole(path: string, content: Content): Promise<void> {
  const target = await realpath(path).catch(() => resolve(path));
  const scratch = scratchIn(dirname(target));
  try {
    const existing = await stat(path).catch(nothing);
    // A pipe or a device is written to, never replaced.
    if (existing && !existing.isFile()) return await writeFile(path, content);
    await writeFlushed(scratch, content);
    if (existing) await chmod(scratch, existing.mode);
    await rename(scratch, target);
  } catch (error) {
    await rm(scratch, { force: true }).catch(nothing);
    throw unwritable(path, error);
  }
}

/** Moves the staged files in, and puts the old ones back if any move fails. */
async function mergeInto(folder: string, scratch: string, names: string[]): Promise<void> {
  const moves: [from: string, to: string][] = [];
  const move = async (from: string, to: string): Promise<void> => {
    await rename(from, to);
    moves.push([from, to]);
  };
  try {
    for (const [index, name] of names.entries()) {
      const target = join(folder, name);
      const existing = await lstat(target).catch(nothing);
      if (existing?.isDirectory()) {
        throw new CurveresError('FILE_UNWRITABLE', `Cannot write ${target}: ${CAUSES.EISDIR}`);
      }
      await mkdir(dirname(target), { recursive: true });
      if (existing) await move(target, join(scratch, `old-${index}`));
      await move(join(scratch, 'new', name), target);
    }
  } catch (error) {
    for (const [from, to] of moves.reverse()) await rename(to, from);
    throw error;
  }
}

/**
 * Writes files into a folder so that all appear or none does. In a folder that exists, files of the same
 * names are replaced and all others are left alone.
 */
export async function writeFolderWhole(folder: string, files: Record<string, Content>): Promise<void> {
  const target = resolve(folder);
  const exists = (await stat(target).catch(nothing)) !== undefined;
  const scratch = scratchIn(exists ? target : dirname(target));
  try {
    await mkdir(join(scratch, 'new'), { recursive: true });
    for (const [name, content] of Object.entries(files))
      await writeFlushed(join(scratch, 'new', name), content);
    if (exists) await mergeInto(target, scratch, Object.keys(files));
    else await rename(join(scratch, 'new'), target);
  } catch (error) {
    throw unwritable(folder, error);
  } finally {
    await rm(scratch, { recursive: true, force: true }).catch(nothing);
  }
}
