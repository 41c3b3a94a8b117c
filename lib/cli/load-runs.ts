import { RunStore } from '../workflows/peaks/prepare/run-store.js';
import { loadInputs, type InputFlags, type Inputs } from './inputs.js';

export interface StoredInputs extends Pick<Inputs, 'labels' | 'record' | 'paths'> {
  store: RunStore;
}

/** As `loadInputs`, for a batch of whole runs. Of several blanks, the mean is subtracted. */
export async function loadRunStore(files: string[], flags: InputFlags): Promise<StoredInputs> {
  const { arrays, labels, record, paths } = await loadInputs(files, flags);
  return { store: RunStore.of(arrays.length === 1 ? arrays[0] : arrays), labels, record, paths };
}
