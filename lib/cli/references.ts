import { transposed } from '../core/array.js';
import { CurveresError } from '../core/errors.js';
import type { Dataset } from '../io/dataset.js';
import { readFiles } from '../io/reading/runs.js';
import { crop, type Interval } from '../preprocess/crop.js';
import { alignReferences, type ReferenceMatch } from '../report/references.js';
import { readOptionsOf, type InputFlags, type Inputs } from './inputs.js';
import { columns } from './terminal.js';

export interface ReferenceFlags extends InputFlags {
  reference?: string[];
  referenceVariable?: string;
}

/** Without axes, spectra can only be paired by position, so they lose the positions that the data lost. */
function croppedLikeData(reference: Dataset, channels: number, kept: Interval): Dataset {
  const { shape } = reference;
  if (shape.length > 2 || shape.includes(channels)) return reference;
  const inRows = shape[0] > shape[1] ? transposed(reference) : reference;
  return { ...reference, ...crop(inRows, { columns: kept }) };
}

/** The files of --reference. They are checked before the fit, so that a wrong one costs no time. */
export async function loadReferences(flags: ReferenceFlags, { arrays: [run] }: Inputs): Promise<Dataset[]> {
  const { reference: paths = [], referenceVariable: variable, columns: kept } = flags;
  if (paths.length === 0) {
    if (variable === undefined) return [];
    throw new CurveresError('INVALID_OPTION', '--reference-variable needs a file. Name it with --reference.');
  }
  const [axis, channels] = [run.axes.at(-1), run.shape[run.shape.length - 1]];
  const whole = await readFiles(paths, { variable, binWidth: readOptionsOf(flags).binWidth });
  const byPosition = kept && !axis?.values && !axis?.labels;
  const references = byPosition ? whole.map((each) => croppedLikeData(each, channels, kept)) : whole;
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
