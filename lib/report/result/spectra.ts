import { columnOf, fromRows, rowOf, transposed, type NdArray } from '../../core/array.js';
import { dot, range, scale, sum } from '../../core/vectors.js';
import { extentOf } from '../browser/numbers.js';
import { formatNumber, type Block, type Blocks, type Series } from '../kit/index.js';
import type { Reference } from '../references.js';
import { channelPlot, channelStyle, roomForNames, spectrumPanels } from './plots.js';
import {
  componentCell,
  DOUBTFUL,
  MOST_COMPONENTS,
  panels,
  partScale,
  UNLIKE,
  type Fit,
  type Subject,
} from './subject.js';

/** The reference at the height that fits the spectrum best. */
function scaledTo({ values }: Reference, spectrum: Float64Array): Float64Array {
  const shared = (_: number, at: number) => !Number.isNaN(values[at] + spectrum[at]);
  const [known, found] = [values.filter(shared), spectrum.filter(shared)];
  const factor = dot(known, found) / dot(known, known);
  return values.map((value) => value * factor);
}

function withReference(subject: Subject, series: Series, component: number): Series[] {
  const match = subject.references.find((reference) => reference.component === component);
  if (!match) return [series];
  const y = scaledTo(match, rowOf(subject.fit.spectra, component));
  const label = `${match.name}, dissimilarity ${formatNumber(match.dissimilarity, 3)}`;
  const style = channelStyle(subject, subject.detectors[0]);
  // Mass spectra are compared head to tail.
  if (style === 'sticks') {
    const factor = -extentOf(series.y)[1] / extentOf(match.values)[1];
    return [series, { label, colour: 'ink', y: match.values.map((value) => factor * value) }];
  }
  return [series, { label, colour: 'ink', y, style: style === 'bars' ? 'rings' : 'dashed' }];
}

/** Components x channels: the percentage of each channel's fitted total. Sources are recognised by it. */
export function channelShares({ spectra, areas }: Fit): NdArray {
  const [components, channels] = spectra.shape;
  const amounts = range(components).map((component) => sum(columnOf(areas, component)));
  const shares = range(channels).map((channel) => {
    const parts = columnOf(spectra, channel).map((value, component) => value * amounts[component]);
    return scale(parts, 100 / sum(parts));
  });
  return transposed(fromRows(shares));
}

/** Whether the channels are named species that the components share out among them. */
export function areSpecies(subject: Subject): boolean {
  const {
    fit: { spectra },
    detectors,
  } = subject;
  const named =
    detectors.length === 1 &&
    detectors[0].axis.labels !== undefined &&
    channelStyle(subject, detectors[0]) === 'bars';
  return (
    named &&
    spectra.shape[0] > 1 &&
    spectra.shape[0] <= MOST_COMPONENTS &&
    !spectra.data.some((value) => value < 0)
  );
}

function apportionment({ fit, names, detectors }: Subject): Block {
  return {
    type: 'map',
    title: 'Share of each channel that a component accounts for',
    values: channelShares(fit),
    x: { ...partScale(detectors[0], ''), label: detectors[0].axis.name },
    y: { categories: names, descending: true },
    z: { label: '%', min: 0, max: 100 },
    height: 50 + 26 * names.length + roomForNames(detectors[0].axis),
  };
}

export function spectraBlocks(subject: Subject): Blocks {
  const { fit, names, detectors, references } = subject;
  const styles = detectors.map((detector) => channelStyle(subject, detector));
  const each = panels(
    spectrumPanels(subject, (series, at) => withReference(subject, series, at)),
    2,
  );
  if (styles.some((style) => style !== 'line')) return [each, areSpecies(subject) && apportionment(subject)];
  if (names.length === 1) return [each];
  const series = names.map((label, colour) => ({ label, colour, y: rowOf(fit.spectra, colour) }));
  const together = detectors.map((detector) =>
    channelPlot(subject, detector, { series, y: { label: 'intensity' }, height: 320 }),
  );
  const title =
    references.length > 0 ? 'Each spectrum with its reference, scaled to fit' : 'Each spectrum by itself';
  return [panels(together, 2), { type: 'fold', title, open: references.length > 0, blocks: [each] }];
}

export function referenceTable(subject: Subject): Block | false {
  const { references, fit } = subject;
  const rows = references.map(({ name, component, closest, dissimilarity, channels }) => [
    name,
    component === null
      ? `none; closest to component ${closest + 1}`
      : componentCell({ ...subject, names: [] }, component),
    dissimilarity.toFixed(4),
    dissimilarity > UNLIKE ? { text: 'none', alert: true } : dissimilarity > DOUBTFUL ? 'doubtful' : 'close',
    `${channels} of ${fit.spectra.shape[1]}`,
  ]);
  return (
    rows.length > 0 && {
      type: 'table',
      title: 'Reference spectra',
      header: ['reference', 'paired with', 'dissimilarity', 'likeness', 'channels compared'],
      rows,
      caption:
        'The dissimilarity is √(1 − r²): 0 for the same shape, 1 for unrelated ones. A doubtful name carries a question mark.',
    }
  );
}
