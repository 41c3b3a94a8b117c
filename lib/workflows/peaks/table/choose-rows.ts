import { brief } from '../../../core/describe.js';
import { mapYielding } from '../../../core/time-slices.js';
import { maxOf } from '../../../core/vectors.js';
import type { Piece } from '../fit/fit-interval.js';
import type { Settings } from '../options.js';
import type { Span } from '../prepare/cut-intervals.js';
import type { Batch } from '../prepare/prepare-batch.js';
import type { BackgroundSignal, Omission } from '../result.js';
import { backgroundReasons, straysBetween } from './background.js';
import type { Entry } from './compound-verdict.js';
import { pieceDescriber } from './describe-piece.js';

export interface Rows {
  table: Entry[];
  background: BackgroundSignal[];
  omitted: Omission[];
}

const bestArea = ({ compound }: Entry) => maxOf(compound.areas.map((area) => area || 0));

export function omission({ compound: { retentionTime, width } }: Entry, reason: string): Omission {
  return { from: retentionTime - width / 2, to: retentionTime + width / 2, reason };
}

/** The peaks in order of elution, without the background and what is below the least area. */
export async function chooseRows(
  peaks: readonly Piece[],
  spans: readonly Span[],
  batch: Batch,
  settings: Settings,
): Promise<Rows> {
  const entries = await mapYielding(peaks, settings.signal, pieceDescriber(batch, spans));
  entries.sort((a, b) => a.compound.retentionTime - b.compound.retentionTime);
  backgroundReasons(entries, batch).forEach((reason, at) => (entries[at].background = reason));
  // Whoever names an interval or its rank wants to see what is in it.
  const isKept = ({ background, piece }: Entry) =>
    !background || settings.keepBackground || piece.imposed || settings.intervals !== undefined;
  const compounds = entries.filter((entry) => isKept(entry) && !entry.piece.dwarfed);
  const least = Math.max(settings.minArea, settings.minRelativeArea * (maxOf(compounds.map(bestArea)) ?? 0));
  const isSmall = (entry: Entry) => bestArea(entry) < least && entry.piece.known === undefined;
  return {
    table: compounds.filter((entry) => !isSmall(entry)),
    background: entries
      .filter((entry) => !isKept(entry) && !entry.piece.dwarfed)
      .map(({ compound: { retentionTime, width, areas }, piece, background = '' }) => ({
        retentionTime,
        width,
        areas,
        spectrum: [...piece.spectrum],
        reason: background,
      }))
      .concat(settings.intervals ? [] : straysBetween(spans, batch))
      .sort((a, b) => a.retentionTime - b.retentionTime),
    omitted: [
      ...compounds
        .filter(isSmall)
        .map((entry) =>
          omission(
            entry,
            `A peak with an area of ${brief(bestArea(entry))}, below the least of ${brief(least)}.`,
          ),
        ),
      ...entries
        .filter(({ piece }) => piece.dwarfed)
        .map((entry) =>
          omission(
            entry,
            `A signal with an area of ${brief(bestArea(entry))} under a far stronger peak, which may be that peak's distortion.`,
          ),
        ),
    ],
  };
}
