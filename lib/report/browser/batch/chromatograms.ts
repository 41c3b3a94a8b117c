import { range, spreadOver } from '../../../core/vectors.js';
import type { Key, PeakLabel, Plot, Series } from '../../kit/blocks.js';
import { button, controls, menu } from '../dom.js';
import { nearest } from '../numbers.js';
import { Panel } from '../panel.js';
import type { Batch, Curve } from './batch.js';

/** More lines than this hide one another. */
const MOST_OVERLAID = 30;

function within({ x, y }: Curve, [from, to]: readonly number[]): Curve {
  const [start, end] = [nearest(x, from), nearest(x, to) + 1];
  return { x: x.subarray(start, end), y: y.subarray(start, end) };
}

/** What the colours of the runs mean, if they differ. */
export function classKey(batch: Batch): Key | false {
  const classes = new Map(
    range(batch.runs.length).map((run) => [batch.classOf(run).label, batch.classOf(run).colour]),
  );
  return (
    classes.size > 1 && { type: 'key', entries: Array.from(classes, ([text, colour]) => ({ text, colour })) }
  );
}

function labelsOf(batch: Batch, apexOf: (compound: number) => { x: number; y: number }): PeakLabel[] {
  return batch.byImportance
    .filter((compound) => !batch.draft.dropped.has(compound))
    .map((compound) => ({
      ...apexOf(compound),
      text: batch.shortName(compound),
      compound,
      bold: batch.givenName(compound) !== undefined,
    }))
    .filter(({ x }) => Number.isFinite(x));
}

/** One run on its own times, or a stretch of it, with the compounds under its signal. */
export function resolvedRun(batch: Batch, run: number, stretch = [-Infinity, Infinity]): Plot {
  const signal = within(batch.signal(run), stretch);
  const inside = (time: number) => time >= stretch[0] && time <= stretch[1];
  const parts = batch.compounds.flatMap(({ profiles }, compound): Series[] => {
    const apart =
      batch.arrays(profiles.to)[run] < stretch[0] || batch.arrays(profiles.from)[run] > stretch[1];
    if (apart || !(batch.arrays(profiles.heights)[run] > 0)) return [];
    return [
      {
        ...within(batch.profile(compound, run), stretch),
        name: batch.nameOf(compound),
        style: 'filled',
        colour: compound,
      },
    ];
  });
  const labels = labelsOf(batch, (compound) => {
    const { times, profiles } = batch.compounds[compound];
    const time = batch.arrays(times)[run];
    return { x: inside(time) ? time : NaN, y: batch.arrays(profiles.heights)[run] };
  });
  return {
    type: 'plot',
    x: batch.wire.time,
    y: { label: 'total signal' },
    series: [
      ...parts.filter(({ y }) => y.length > 1),
      { ...signal, name: 'measured', style: 'thin', colour: 'ink' },
    ],
    labels,
  };
}

function overlay(batch: Batch): Plot {
  const shown = spreadOver(range(batch.runs.length), MOST_OVERLAID);
  const series = shown.map((run) => {
    const { x, y } = batch.signal(run);
    const aligned = x.map((own) => batch.referenceTime(run, own));
    return {
      x: aligned,
      y,
      name: batch.runs[run].name,
      style: 'thin' as const,
      colour: batch.classOf(run).colour,
    };
  });
  return {
    type: 'plot',
    x: batch.wire.time,
    y: { label: 'total signal' },
    series,
    labels: labelsOf(batch, (compound) => ({
      x: batch.compounds[compound].time,
      y: batch.heights[compound],
    })),
    caption:
      shown.length < batch.runs.length
        ? `${shown.length} of the ${batch.runs.length} runs, less their baselines.`
        : 'The runs less their baselines.',
  };
}

export function showChromatograms(host: HTMLElement, batch: Batch): void {
  const { runs, wire } = batch;
  const panel = new Panel();
  const pick = (option: number) => batch.choose({ run: option > 0 ? option - 1 : undefined });
  const choice = menu('Run', ['all runs, aligned', ...runs.map(({ name }) => name)], () =>
    pick(choice.selectedIndex),
  );
  const [back, on] = [
    button('‹ Previous', () => pick(choice.selectedIndex - 1)),
    button('Next ›', () => pick(choice.selectedIndex + 1)),
  ];
  host.append(controls('Show', choice, back, on), panel.element);
  let zoom: { min: number; max: number } | undefined;
  batch.follow(['run', 'draft'], () => {
    const { run } = batch;
    choice.selectedIndex = (run ?? -1) + 1;
    [back.disabled, on.disabled] = [run === undefined, run === runs.length - 1];
    const plot =
      run === undefined
        ? overlay(batch)
        : {
            ...resolvedRun(batch, run),
            caption: 'The black line is the run less its baseline, and the shaded peaks are its compounds.',
          };
    const own = (time: number) => (run === undefined ? time : batch.ownTime(run, time));
    const marks = wire.background.map(([from, to]) => ({ x: own(from), to: own(to) }));
    const caption = [
      plot.caption,
      marks.length > 0 && 'Grey stretches hold background.',
      'Click a label for its compound. Drag to zoom, which brings out crowded labels; double-click to go back.',
    ];
    panel.show([
      { ...plot, marks, height: 340, caption: caption.filter(Boolean).join(' ') },
      run === undefined && classKey(batch),
    ]);
    // The zoom is kept from run to run.
    const [chart] = panel.charts;
    if (zoom) chart.setScale('x', zoom);
    (chart.hooks.setScale ??= []).push(({ scales: { x }, data: [times] }) => {
      const { min = -Infinity, max = Infinity } = x;
      zoom = min > times[0] || max < times[times.length - 1] ? { min, max } : undefined;
    });
  });
}
