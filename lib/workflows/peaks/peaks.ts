import type { RunsInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { findIntervals, fitIntervals, type Fitted } from './fit/fit-batch.js';
import { prepareLibrary } from './library/match-library.js';
import { peaksOptions, type PeaksOptions } from './options.js';
import { prepareBatch, selectRuns } from './prepare/prepare-batch.js';
import { RunStore } from './prepare/run-store.js';
import { refit, type Refit } from './refit.js';
import type { JudgedPeaksResult } from './result.js';
import { assemble } from './table/assemble.js';
import { chooseRows } from './table/choose-rows.js';
import { sortPieces } from './table/sort-pieces.js';

const peaksMethod = declareMethod(peaks, {
  name: 'peaks',
  summary: 'Turns whole chromatographic runs into a table of compounds, spectra and areas',
  input: ['runs'],
  options: peaksOptions,
  returns: 'peak-table',
  source: 'Amigo, Skov and Bro, Chem. Rev. 2010',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 200, masses: 20, compounds: 3, shift: 2 });
    await peaks(data);`,
});

/** A peak table whose corrected runs are still at hand. */
export interface ResolvedBatch {
  result: JudgedPeaksResult;
  refit: (changes: Refit) => Promise<ResolvedBatch>;
}

/** `peaks` on runs that are already in a store, in which it replaces them by the corrected ones. */
export async function resolveBatch(store: RunStore, options?: PeaksOptions): Promise<ResolvedBatch> {
  const settings = peaksMethod.check(options);
  const selection = await selectRuns(store, settings);
  const { library } = settings;
  const match =
    library && (await prepareLibrary(library, selection.channelAxis, selection.channels, settings));
  const batch = await prepareBatch(selection, settings);
  const finish = async (fitted: Fitted): Promise<ResolvedBatch> => {
    const sorted = await sortPieces(fitted.fits, fitted.spans, batch, settings);
    const rows = await chooseRows(sorted.peaks, fitted.spans, batch, settings);
    const result = await assemble(fitted, sorted, rows, settings);
    (await match?.(result.spectra))?.forEach((matches, at) => (result.compounds[at].matches = matches));
    const pieces = rows.table.map(({ piece }) => piece);
    return { result, refit: async (changes) => finish(await refit(fitted, pieces, changes, settings)) };
  };
  return finish(await fitIntervals(batch, await findIntervals(batch, settings), settings));
}

/**
 * Measures the detector's noise and scan skew, takes off the background, aligns the runs, cuts them into intervals at
 * quiet points, and resolves each interval over all the runs. Times are those of the reference run, in the units of
 * its row axis, or in scans from 0 without one.
 */
export async function peaks(data: RunsInput, options?: PeaksOptions): Promise<JudgedPeaksResult> {
  peaksMethod.check(options);
  return (await resolveBatch(RunStore.of(data), options)).result;
}
