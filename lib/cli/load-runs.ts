import type { Axis } from '../core/array.js';
import { commonChannels, inLineWith } from '../io/axes/channels.js';
import { massStep, placed, placementOn, unionOf } from '../io/axes/union.js';
import type { Dataset, Outline } from '../io/dataset.js';
import { asRow } from '../io/reading/runs.js';
import { peek } from '../io/reading/source.js';
import { subtractInPlace } from '../preprocess/baseline/blank.js';
import { crop } from '../preprocess/crop.js';
import { refuseInfinity } from '../preprocess/traces.js';
import { RunCollector, RunStore } from '../workflows/peaks/prepare/run-store.js';
import { InputFiles, type InputFlags } from './input-files.js';
import { about, croppedBlanks, labelsOf, prepareInputs, type Inputs } from './inputs.js';
import { printNotice } from './terminal.js';

export interface StoredInputs extends Pick<Inputs, 'labels' | 'record' | 'paths'> {
  store: RunStore;
}

/** A blank on the channels of the batch, if it fits them. From masses that it did not scan, nothing is subtracted. */
function onChannels(blank: Dataset, channels: Axis | undefined): Dataset {
  const placement = channels?.values && blank.shape.length === 2 && placementOn(blank, channels.values);
  if (!placement) return blank;
  const lacking = placement.empty.filter(Number.isNaN).length;
  if (lacking > 0 && !massStep(blank)) return blank;
  if (lacking > 0)
    printNotice(
      'warning',
      `${blank.path} did not scan ${lacking} of the runs' masses; from those, nothing was subtracted.`,
    );
  const { shape, data } = placed(blank, { ...placement, empty: placement.empty.fill(0) });
  return {
    ...blank,
    shape,
    data,
    axes: [blank.axes[0], { ...blank.axes[1], labels: undefined, values: channels.values }],
  };
}

/** As `loadInputs`, for a batch of whole runs: they go onto the union of their channels, and few are held twice. */
export async function loadRunStore(files: string[], flags: InputFlags): Promise<StoredInputs> {
  const input = await InputFiles.open(files, flags, { sparse: true });
  const { rows, columns } = flags;
  const { record, paths } = input;
  const [[{ shape }], datasets] = await peek(input.datasets, ({ length }) => length > 0);
  // Interpolation needs every run's range first, and the other shapes are not yet runs.
  if (input.options.interpolate || shape.length !== 2 || shape.includes(1)) {
    const { arrays, labels } = await prepareInputs(input, datasets);
    return {
      store: RunStore.of(arrays.length === 1 ? arrays[0] : arrays, { owned: true }),
      labels,
      record,
      paths,
    };
  }

  const collector = new RunCollector(input.runCount);
  const [uncropped, outlines]: Outline[][] = [[], []];
  const wholeBlanks: Dataset[] = [];
  for await (const dataset of datasets) {
    if (outlines.length === input.runCount) {
      wholeBlanks.push(await input.tell(asRow(dataset)));
      continue;
    }
    const run = await input.tell(inLineWith([...uncropped, dataset])(dataset));
    const { data, ...outline } = { ...run, ...about(run.path, () => crop(run, { rows, columns })) };
    uncropped.push({ ...outline, shape: run.shape, axes: run.axes });
    outlines.push(outline);
    collector.add({ ...outline, data });
  }
  const union = unionOf(collector.runs);
  if (!union) commonChannels(outlines, false);
  const store = RunStore.joined(collector.runs, union, (run) => outlines[run].path);

  const blanks = croppedBlanks(wholeBlanks, uncropped[0], columns).map((blank) =>
    refuseInfinity(onChannels(blank, store.runs[0].axes?.[1]), blank.path),
  );
  const unit = outlines.find((outline) => outline.unit)?.unit;
  for (const [index, { axes }] of blanks.length > 0 ? store.runs.entries() : []) {
    // The store owns its runs, so one that it holds in doubles is changed where it lies.
    const run = { ...store.rows(index), axes };
    for (const blank of blanks)
      about(outlines[index].path, () => subtractInPlace(run, blank, [unit, blank.unit]));
    if (run.data.buffer !== store.runs[index].data.buffer) store.replace(index, 0, run.data);
  }
  return { store, labels: labelsOf(outlines.slice(0, input.fileCount)), record, paths };
}
