import { z } from 'zod';
import { rowOf } from '../core/array.js';
import { percent, plural } from '../core/describe.js';
import { declareMethod } from '../core/method.js';
import { argMax, bordersOf, mean, range, spreadOver, sum } from '../core/vectors.js';
import { describeReason } from '../core/verdict.js';
import { pickPositions } from '../preprocess/crop.js';
import { mapYielding } from '../core/time-slices.js';
import { observed, valueAt } from '../preprocess/traces.js';
import { COMPOUND_FLAGS, type PeakInterval, type PeaksResult } from '../workflows/peaks/result.js';
import { checkRunLabels, runNames } from '../workflows/result-files.js';
import { verdictBlocks } from './verdict.js';
import { scaleOf, spectraPlot } from './axes.js';
import {
  formatNumber,
  renderPage,
  type Blocks,
  type Fold,
  type Plot,
  type Series,
  type Table,
} from './kit/index.js';

/** Plots show at most this many runs. */
const SHOWN_RUNS = 10;

/** A result with what all its plots need. */
class View {
  readonly borders: number[];
  readonly shown: number[];
  readonly timeScale: { label?: string };

  constructor(
    readonly result: PeaksResult,
    readonly names: readonly string[],
  ) {
    this.borders = bordersOf(result.runs);
    this.shown = spreadOver(range(result.runs.length), SHOWN_RUNS);
    this.timeScale = { label: scaleOf(result.rowAxes[0], 0, 'scan').label };
  }

  times(run: number, [start, end] = [0, this.result.runs[run]]): number[] {
    return this.result.rowAxes[run].values?.slice(start, end) ?? range(end - start).map((row) => start + row);
  }

  trace(
    name: keyof PeaksResult['traces'],
    run: number,
    [start, end] = [0, this.result.runs[run]],
  ): Float64Array {
    return this.result.traces[name].data.subarray(this.borders[run] + start, this.borders[run] + end);
  }

  /** A compound's share of the total signal. */
  signal(compound: number, run: number, [start, end]: [number, number]): number[] {
    const { profiles, spectra } = this.result;
    const total = sum(observed(rowOf(spectra, compound)));
    return range(end - start).map(
      (row) => total * (profiles[compound][run].values[start + row - profiles[compound][run].start] ?? 0),
    );
  }

  overTime(title: string, label: string, series: Series[], more: Partial<Plot> = {}): Plot {
    return { type: 'plot', title, x: this.timeScale, y: { label }, series, ...more };
  }
}

function compoundTable({ result }: View, compounds: readonly number[]): Table {
  const matched = result.compounds.some(({ matches }) => matches);
  return {
    type: 'table',
    header: [
      'compound',
      'retention time',
      'width',
      'mean area',
      'signal to noise',
      'lack of fit',
      'ambiguity',
      'interval',
      'flags',
      'verdict',
      ...(matched ? ['best match', 'score'] : []),
    ],
    rows: compounds.map((at) => {
      const {
        retentionTime,
        width,
        areas,
        signalToNoise,
        lackOfFit,
        ambiguity,
        intervals,
        flags,
        matches,
        verdict,
      } = result.compounds[at];
      return [
        { text: `component ${at + 1}`, colour: at },
        ...[
          retentionTime,
          width,
          mean(observed(Float64Array.from(areas))),
          Math.round(signalToNoise),
          percent(lackOfFit),
          ambiguity,
        ],
        intervals.map((interval) => interval + 1).join(', '),
        flags.join(', '),
        verdict && {
          text: [verdict.level, verdict.reasons.map(({ code }) => code).join(', ')]
            .filter(Boolean)
            .join(': '),
          alert: verdict.level !== 'sound',
        },
        ...(matched ? [matches?.[0]?.name, matches?.[0]?.score] : []),
      ];
    }),
  };
}

function doubts({ result }: View, compounds: readonly number[]): Blocks[number] {
  const items = compounds.flatMap(
    (at) =>
      result.compounds[at].verdict?.reasons.map(
        (reason) => `Component ${at + 1}: ${describeReason(reason)}`,
      ) ?? [],
  );
  return { type: 'list', title: 'Reasons for doubt', items };
}

function wholeRuns(view: View): Blocks {
  const { result, shown, names } = view;
  const clock = result.warps.axes?.[1].values ?? view.times(result.settings.reference);
  const perRun = (make: (run: number) => Pick<Series, 'x' | 'y'>) =>
    shown.map((run): Series => ({ label: names[run], style: 'thin', ...make(run) }));
  const alongWarp = (run: number, values: ArrayLike<number>) =>
    rowOf(result.warps, run).map((place) =>
      place > -1 && place < values.length ? valueAt(values, place) : NaN,
    );
  const marks = result.intervals.flatMap(({ from, to, status }, at) =>
    status === 'empty'
      ? []
      : {
          x: from,
          to,
          label: String(at + 1),
          colour: status === 'failed' ? ('alert' as const) : ('grey' as const),
        },
  );
  return [
    view.overTime(
      'Corrected and aligned, with the intervals',
      'total signal',
      perRun((run) => ({ x: clock, y: alongWarp(run, view.trace('corrected', run)) })),
      {
        marks,
        height: 360,
        caption:
          shown.length < names.length ? `Plots show ${shown.length} of the ${names.length} runs.` : undefined,
      },
    ),
    {
      type: 'grid',
      columns: 2,
      blocks: [
        view.overTime(
          'Baselines',
          'total signal',
          perRun((run) => ({ x: view.times(run), y: view.trace('baseline', run) })),
        ),
        view.overTime(
          'Shifts from the reference',
          'shift',
          perRun((run) => ({
            x: clock,
            y: alongWarp(run, view.times(run)).map((time, row) => time - clock[row]),
          })),
        ),
      ],
    },
  ];
}

function intervalFold(view: View, interval: PeakInterval, index: number): Fold {
  const { result, shown, names } = view;
  const { from, to, rows, status, compounds, trials, baselineComponents } = interval;
  const strongest = argMax(rows.map((own, run) => sum(view.trace('corrected', run, own))));
  const of = (run: number, y: ArrayLike<number>, look: Partial<Series>): Series => ({
    x: view.times(run, rows[run]),
    y,
    ...look,
  });
  const traces = (name: keyof PeaksResult['traces']) =>
    shown.map((run) => of(run, view.trace(name, run, rows[run]), { style: 'thin', colour: 'grey' }));
  const named = (compound: number) => ({ label: `component ${compound + 1}`, colour: compound });
  const parts = compounds.map((compound) => view.signal(compound, strongest, rows[strongest]));
  const fit = [
    of(strongest, view.trace('corrected', strongest, rows[strongest]), {
      label: 'data',
      style: 'points',
      colour: 'ink',
    }),
    ...compounds.map((compound, at) => of(strongest, parts[at], named(compound))),
    of(
      strongest,
      view.times(strongest, rows[strongest]).map((_, row) => sum(parts.map((part) => part[row]))),
      { label: 'sum', style: 'dashed', colour: 'ink' },
    ),
  ];
  const profiles = compounds.flatMap((compound) =>
    shown.map((run) => of(run, view.signal(compound, run, rows[run]), { style: 'thin', colour: compound })),
  );
  const areas = compounds.map((compound): Series => ({
    ...named(compound),
    y: result.compounds[compound].areas,
    style: 'linked',
  }));
  const outcome =
    status === 'fitted'
      ? `${plural(compounds.length, 'compound')}, ${interval.model}, lack of fit ${percent(interval.lackOfFit)}`
      : status;
  const any = compounds.length > 0;
  return {
    type: 'fold',
    title: `Interval ${index + 1}, ${formatNumber(from)} to ${formatNumber(to)}: ${outcome}`,
    open: status === 'failed',
    blocks: [
      { type: 'text', text: interval.reason, tone: status === 'failed' ? 'warning' : undefined },
      baselineComponents > 0 && {
        type: 'text',
        text: `${plural(baselineComponents, 'component')} left out as baseline or as a neighbour's flank.`,
      },
      any && compoundTable(view, compounds),
      doubts(view, compounds),
      {
        type: 'grid',
        columns: 3,
        blocks: [
          view.overTime('Data', 'total signal', traces('corrected')),
          any && view.overTime(`Fit of ${names[strongest]}`, 'total signal', fit),
          any && view.overTime('Profiles', 'total signal', profiles),
          any &&
            spectraPlot(pickPositions(result.spectra, 0, compounds), {
              title: 'Spectra',
              components: compounds,
            }),
          any && {
            type: 'plot',
            title: 'Areas',
            x: { label: 'run', categories: names },
            y: { label: 'area', min: 0 },
            series: areas,
          },
          any && view.overTime('Residuals', 'length', traces('residual')),
        ],
      },
      trials.length > 0 && {
        type: 'table',
        title: 'Ranks tried',
        header: ['components', 'lack of fit, weighted by the noise', 'distinct peaks', 'what is left'],
        rows: trials.map((trial) => [
          trial.components,
          percent(trial.lackOfFit),
          trial.compounds,
          trial.clean ? 'noise' : 'more than noise',
        ]),
      },
    ],
  };
}

const peaksReportOptions = z.object({
  /** A name for each run. */
  runLabels: z.array(z.string()).optional(),
});

const peaksReportMethod = declareMethod(peaksReport, {
  name: 'peaksReport',
  summary: 'Draws a result of peaks as one HTML page that works offline',
  input: ['resolution'],
  options: peaksReportOptions,
  returns: 'other',
  example: `const { data } = simulate('gcms_batch', { runs: 3, scans: 200, masses: 20, compounds: 3, shift: 2 });
    const table = await peaks(data);
    await peaksReport(table);`,
});

/** Returns the text of the page, with the peak table, the whole runs, and a part for each interval. */
export async function peaksReport(
  result: PeaksResult,
  { ...options }: z.input<typeof peaksReportOptions> = {},
): Promise<string> {
  const { runLabels } = peaksReportMethod.check(options);
  checkRunLabels(runLabels, result.runs.length);
  const view = new View(result, runNames(result.areas, runLabels));
  const { compounds, intervals } = result;
  const failed = intervals.filter(({ status }) => status === 'failed').length;
  const flags = Object.entries(COMPOUND_FLAGS).filter(([flag]) =>
    compounds.some((compound) => (compound.flags as string[]).includes(flag)),
  );
  const said = result.verdict?.reasons.map(describeReason) ?? [];
  const facts = [
    { label: 'compounds', value: compounds.length },
    { label: 'runs', value: result.runs.length },
    { label: 'intervals', value: intervals.length },
    { label: 'failed intervals', value: failed, alert: failed > 0 },
    { label: 'lack of fit, noise included', value: percent(result.lackOfFit) },
  ];
  return renderPage({
    title: 'Peak table',
    sections: [
      {
        title: 'Summary',
        blocks: [
          ...verdictBlocks(result.verdict),
          { type: 'facts', facts },
          {
            type: 'list',
            items: result.warnings.filter((warning) => !said.includes(warning)),
            tone: 'warning',
          },
          { type: 'list', title: 'Choices', items: result.decisions },
        ],
      },
      { title: 'Runs', blocks: wholeRuns(view) },
      {
        title: 'Compounds',
        blocks: [
          compounds.length > 0 && compoundTable(view, range(compounds.length)),
          doubts(view, range(compounds.length)),
          { type: 'list', title: 'Flags', items: flags.map(([flag, meaning]) => `${flag}: ${meaning}`) },
        ],
      },
      {
        title: 'Intervals',
        blocks: await mapYielding(intervals, undefined, (interval, at) => intervalFold(view, interval, at)),
      },
    ],
  });
}
