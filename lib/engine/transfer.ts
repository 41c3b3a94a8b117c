import { setImmediate as nextTurn } from 'node:timers/promises';
import { CurveresError, throwIfAborted } from '../core/errors.js';
import type { Block } from '../core/layout.js';
import { addon, type Handle, type Unfilled } from './addon.js';

/** Values copied between two turns of the event loop, by all calls together: a few milliseconds' worth. */
const VALUES_PER_TURN = 2 ** 21;

let copiedThisTurn = 0;
let turnEnd: Promise<void> | undefined;

/**
 * Calls `copy` on whole rows at a time, and lets the event loop turn whenever the turn's share is used up. The share
 * counts values, not time, so that the data of an ordinary call are safe before it returns.
 */
async function copyInTurns(
  length: number,
  width: number,
  signal: AbortSignal | undefined,
  copy: (start: number, end: number) => void,
): Promise<void> {
  const step = Math.ceil(VALUES_PER_TURN / width) * width;
  for (let start = 0; start < length; start += step) {
    // Each turn lets at least one waiting call through, in order of arrival.
    while (copiedThisTurn >= VALUES_PER_TURN) {
      await turnEnd;
      throwIfAborted(signal);
    }
    const end = Math.min(start + step, length);
    copy(start, end);
    copiedThisTurn += end - start;
    turnEnd ??= nextTurn().then(() => {
      copiedThisTurn = 0;
      turnEnd = undefined;
    });
  }
}

export async function copyIn(
  blocks: readonly Block[],
  handle: Handle,
  signal: AbortSignal | undefined,
): Promise<void> {
  const lengths = blocks.map(({ values }) => values.length);
  for (const [index, { values, width, firstRow, firstColumn }] of blocks.entries()) {
    const copy = (start: number, end: number) => {
      if (values.length === 0 || values.length !== lengths[index]) {
        throw new CurveresError(
          'INVALID_DATA',
          "The data's buffer was transferred during the call. Pass a copy.",
        );
      }
      addon().write(handle, values.subarray(start, end), width, firstRow + start / width, firstColumn);
    };
    // No block is empty unless its buffer is gone, which the copy then reports.
    await copyInTurns(lengths[index] || 1, width, signal, copy);
  }
}

export async function copyOut(unfilled: readonly Unfilled[], signal: AbortSignal | undefined): Promise<void> {
  try {
    for (const {
      array: { shape, data },
      handle,
    } of unfilled) {
      await copyInTurns(data.length, shape[1], signal, (start, end) =>
        addon().read(handle, data.subarray(start, end), start / shape[1]),
      );
    }
  } finally {
    for (const { handle } of unfilled) addon().release(handle);
  }
}
