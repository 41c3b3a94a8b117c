import { CurveresError } from '../core/errors.js';
import type { Dataset } from '../io/dataset.js';
import { readFiles } from '../io/reading/runs.js';
import { alignReferences, type ReferenceMatch } from '../report/references.js';
import { readOptionsOf, spectraLikeData, type InputFlags, type Inputs } from './inputs.js';
import { columns } from './terminal.js';

export interface ReferenceFlags extends InputFlags {
  reference?: string[];
  referenceVariable?: string;
}

/** The files of --reference. They are checked before the fit, so that a wrong one costs no time. */
export async function loadReferences(flags: ReferenceFlags, inputs: Inputs): Promise<Dataset[]> {
  const { reference: paths = [], referenceVariable: variable, columns: kept } = flags;
  if (paths.length === 0) {
    if (variable === undefined) return [];
    throw new CurveresError('INVALID_OPTION', '--reference-variable needs a file. Name it with --reference.');
  }
  const [run] = inputs.arrays;
  const [axis, channels] = [run.axes.at(-1), run.shape[run.shape.length - 1]];
  const whole = await readFiles(paths, { variable, binWidth: readOptionsOf(flags).binWidth });
  // Spectra that can only be paired by position lose the positions that the data lost.
  const byPosition = ({ axes }: Dataset) =>
    !axis?.labels && !(axis?.values && axes.some(({ values }) => values));
  const references = whole.map((each) => (kept && byPosition(each) ? spectraLikeData(each, inputs) : each));
  alignReferences(references, axis, channels);
  return references;
}

export function listMatches(matches: ReferenceMatch[] | undefined): string[] {
  if (!matches) return [];
  const rows = matches.map(({ name, component, closest, dissimilarity }) => [
    name,
    component === null ? `none (closest: ${closest + 1})` : String(component + 1),
    dissimilarity.toFixed(4),
  ]);
  return ['', ...columns([['reference', 'component', 'dissimilarity'], ...rows])];
}
