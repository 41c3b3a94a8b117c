import { z } from 'zod';
import type { Axis } from '../../core/array.js';
import { pickAxis } from '../../core/axes.js';
import { plural } from '../../core/describe.js';
import { layOut, type DataInput, type LayoutOptions } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { executionOptions } from '../../core/options.js';
import { mapYielding } from '../../core/time-slices.js';
import type { Resolution } from '../../core/resolution.js';
import { bordersOf, range, sum } from '../../core/vectors.js';
import { writeFileWhole } from '../../io/writing/atomic.js';
import { checkPath, type Path } from '../../io/path.js';
import type { ComponentChoice } from '../../multiway/diagnostics/choose-components.js';
import { asRuns } from '../../multiway/model/cube.js';
import type { MultilinearFit } from '../../multiway/model/factors.js';
import { checkRunLabels } from '../../workflows/result-files.js';
import { renderPage, type Blocks, type Page } from '../kit/index.js';
import { alignReferences, pairReferences, type ReferenceInput } from '../references.js';
import { rankAndAmbiguityOf } from './rank-and-ambiguity.js';
import { ambiguityBlocks, boundsBlocks } from './bands.js';
import { convergenceBlocks } from './convergence.js';
import { dataBlocks } from './data.js';
import { bootstrapBlocks, displacementBlocks } from './intervals.js';
import { measureResiduals } from './measure-residuals.js';
import { mapBlocks, profileBlocks } from './profiles.js';
import { rankBlocks } from './rank.js';
import { residualBlocks, scaledResidualBlocks } from './residuals.js';
import { spectraBlocks } from './spectra.js';
import { DOUBTFUL, MOST_COMPONENTS, UNLIKE, type Fit, type Part, type Subject } from './subject.js';
import { toFit } from './to-fit.js';
import { summaryBlocks } from './summary.js';

const anyObject = <Value>(expected: string) =>
  z.custom<Value>((value) => typeof value === 'object' && value !== null, { error: expected });

const reportOptions = z.strictObject({
  /** The data that were fitted. Without them there are no plots of the data and the residuals. */
  data: anyObject<DataInput>('the data that were fitted').optional(),
  /** Known spectra, to overlay and to name the components by. */
  reference: anyObject<ReferenceInput>('an array of spectra').optional(),
  /** The heading of the page. */
  title: z.string().default('Curve resolution'),
  /** A name for each run. */
  runLabels: z.array(z.string()).optional(),
  /** The unit of the measured values. Default: that of the data, if `read` found one. */
  unit: z.string().optional(),
  /** Works out the rank and the core consistency from `data`, to show beside the fit. False skips them. */
  estimateRank: z.boolean().default(true),
  ...executionOptions,
});
export type ReportOptions = z.input<typeof reportOptions>;
type Settings = z.output<typeof reportOptions>;

export type ReportedResult = Resolution | MultilinearFit | ComponentChoice;

function partsOf(lengths: number[], axis: Axis | undefined, nameOf: (part: number) => string): Part[] {
  const borders = bordersOf(lengths);
  return lengths.map((length, part) => {
    const start = borders[part];
    return {
      name: nameOf(part),
      start,
      end: start + length,
      axis: pickAxis(
        axis,
        range(length).map((at) => start + at),
      ),
    };
  });
}

/** File names without the extension that they all share. */
function withoutExtension(names: string[]): string[] {
  const extension = /(?<=.)(\.[a-z]{1,5}){1,2}$/i.exec(names[0])?.[0];
  return extension && names.every((name) => name.endsWith(extension))
    ? names.map((name) => name.slice(0, -extension.length))
    : names;
}

function runsOf(fit: Fit, given = fit.runLabels): Part[] {
  checkRunLabels(given, fit.runs.length);
  const labels = given && withoutExtension(given);
  const { name, unit, values, labels: own } = fit.areas.axes?.[0] ?? {};
  const numbered = (run: number) =>
    values ? `${name ?? 'run'} ${values[run]} ${unit ?? ''}`.trim() : `run ${run}`;
  return partsOf(
    fit.runs,
    fit.concentrations.axes?.[0],
    (run) => labels?.[run] ?? own?.[run] ?? numbered(run),
  );
}

/** A result keeps only what its detectors' axes have in common, but the data have the rest. */
function detectorsOf(fit: Fit, data: DataInput | undefined, layout: LayoutOptions): Part[] {
  const parts = partsOf(fit.detectors, fit.spectra.axes?.[1], (detector) => `detector ${detector}`);
  if (!data || !('detectors' in data)) return parts;
  return parts.map((part, at) => ({ ...part, axis: layOut(data.detectors[at], layout).layout.channelAxis }));
}

function subjectOf(fit: Fit, { data, reference, runLabels, unit }: Settings, layout: LayoutOptions): Subject {
  const [components, channels] = fit.spectra.shape;
  const known = reference ? alignReferences(reference, fit.spectra.axes?.[1], channels) : [];
  const references = reference
    ? pairReferences(fit.spectra, known).map((match, at) => ({ ...known[at], ...match }))
    : [];
  const names = range(Math.min(components, MOST_COMPONENTS)).map((component) => {
    const match = references.find((each) => each.component === component && each.dissimilarity <= UNLIKE);
    return match
      ? `${component + 1}: ${match.name}${match.dissimilarity > DOUBTFUL ? '?' : ''}`
      : `component ${component + 1}`;
  });
  const stated = unit ?? ((Array.isArray(data) ? data[0] : data) as { unit?: string } | undefined)?.unit;
  return {
    fit,
    names,
    runs: runsOf(fit, runLabels),
    detectors: detectorsOf(fit, data, layout),
    unit: typeof stated === 'string' ? stated : undefined,
    references,
  };
}

function subtitleOf({ method, maps, runs, spectra, factors }: Fit): string {
  const rows = maps ? `${maps.shape[1]} × ${maps.shape[2]} pixels` : plural(sum(runs), 'row');
  const size = factors
    ? factors.map(({ shape }) => shape[0]).join(' × ')
    : `${runs.length > 1 ? `${runs.length} runs, ` : ''}${rows} × ${plural(spectra.shape[1], 'channel')}`;
  return method ? `${size}; method: ${method}` : size;
}

async function resultPage(result: ReportedResult, options?: ReportOptions): Promise<Page> {
  const settings = reportMethod.check(options);
  const { data, threads, signal } = settings;
  const fit = toFit(result);
  const layout: LayoutOptions = { kind: fit.maps ? 'image' : 'mixtures' };
  const measured = data && (await measureResiduals(fit, layOut(asRuns(data, 'data'), layout), signal));
  const subject = subjectOf(fit, settings, layout);
  const assessment = await rankAndAmbiguityOf(fit, settings.estimateRank ? data : undefined, {
    threads,
    signal,
  });
  const sections = Object.entries<() => Blocks>({
    Verdict: () => summaryBlocks(subject, assessment),
    Data: () => (measured ? dataBlocks(subject, measured) : []),
    Profiles: () => profileBlocks(subject),
    Spectra: () => spectraBlocks(subject),
    Maps: () => mapBlocks(subject),
    Residuals: () => [
      ...(measured ? residualBlocks(subject, measured) : []),
      ...scaledResidualBlocks(subject),
    ],
    Rank: () => rankBlocks(subject, assessment),
    Convergence: () => convergenceBlocks(subject),
    Ambiguity: () => ambiguityBlocks(subject),
    Bounds: () => boundsBlocks(subject),
    Bootstrap: () => bootstrapBlocks(subject),
    Displacement: () => displacementBlocks(subject),
  });
  return {
    title: settings.title,
    subtitle: subtitleOf(fit),
    sections: await mapYielding(sections, signal, ([title, blocksOf]) => ({ title, blocks: blocksOf() })),
  };
}

const reportMethod = declareMethod(report, {
  name: 'report',
  summary: 'Draws a result as one HTML page that works offline',
  input: ['resolution'],
  options: reportOptions,
  returns: 'other',
  example: `const { data } = simulate('trilinear', { shape: [4, 30, 20], components: 2 });
    const fit = await parafac(data, { components: 2 });
    await report(fit, { data });`,
});

/**
 * Returns the text of the page. The result may also be a fit with `factors`, what `chooseComponents` returned, or
 * what `loadResult` read.
 */
export async function report(result: ReportedResult, options?: ReportOptions): Promise<string> {
  return renderPage(await resultPage(result, options), options?.signal);
}

declareMethod(saveReport, {
  name: 'saveReport',
  summary: 'Writes the HTML report of a result to a file',
  input: ['path', 'resolution'],
  options: reportOptions,
  returns: 'other',
  example: `const { data } = simulate('trilinear', { shape: [4, 30, 20], components: 2 });
    const fit = await parafac(data, { components: 2 });
    await saveReport('report.html', fit, { data });`,
});

/** The file appears whole or not at all. */
export async function saveReport(path: Path, result: ReportedResult, options?: ReportOptions): Promise<void> {
  await writeFileWhole(checkPath(path), await report(result, options));
}
