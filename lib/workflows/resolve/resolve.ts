import { ambiguityOf, describeAmbiguity, type ComponentAmbiguity } from '../../bilinear/ambiguity/figures.js';
import { MOST_SEARCHED } from '../../bilinear/ambiguity/feasible-set.js';
import type { RotationResult } from '../../bilinear/ambiguity/rotate.js';
import { checkRequest } from '../../bilinear/check-request.js';
import { judgeAfterwards } from '../../bilinear/judge-als.js';
import type { McrAlsOptions, McrAlsResult } from '../../bilinear/mcr-als.js';
import { componentCount } from '../../bilinear/start.js';
import { CurveresError } from '../../core/errors.js';
import { toFlags } from '../../core/image.js';
import { layOut, type DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { estimateRank, type RankEstimate } from '../../explore/rank/estimate-rank.js';
import { chooseKind, shapeWarnings, type Kind } from './kind.js';
import { resolveOptions, type ResolveOptions, type Settings } from './options.js';
import { Fitter, lastOptions, formatCall, type Step } from './steps.js';
import { rotatePeaks, rotateUnordered, type Choice } from './rotation.js';
import { chooseModel, requireRuns, type RunStructure } from './runs.js';
import { attempt, continued, fitFromBestStart } from './starts.js';

/** Profiles this far apart (the sine of about 9 degrees) would be read differently. */
const AMBIGUOUS = 0.15;

export interface ResolveResult extends McrAlsResult, Partial<Pick<RotationResult, 'rotation'>> {
  /** The kind of data, as given or as decided. */
  kind: Kind;
  /** What was chosen and why, in plain words. The last gives `call`. */
  decisions: string[];
  /**
   * JavaScript that repeats the fit bit for bit, given the same `data` and `options`. Large arrays and functions
   * appear in it as `options.name`.
   */
  call: string;
  /** The calls that repeat the fit. Each takes the result of the one before as its `start`. */
  steps: Step[];
  /**
   * How far the constraints alone leave each component open. A figure above 0.15 gives a warning. Absent beyond 12
   * components.
   */
  ambiguity?: ComponentAmbiguity[];
  /** The evidence for the number of components, if that was estimated. */
  rankEstimate?: RankEstimate;
  /** The evidence for the model, if several runs were tested. */
  structure?: RunStructure;
}

async function chooseRank(data: DataInput, settings: Settings) {
  const { components, start, presence, kind, mask, seed, threads, signal } = settings;
  const known = (count: number, source: string) => ({
    components: count,
    decision: `Components: ${count}, ${source}.`,
  });
  if (components !== undefined) return known(components, 'as given');
  if (typeof start === 'object') return known(componentCount('resolve', undefined, start), 'as in the start');
  const listed = presence && toFlags(presence, 'presence').shape.at(-1);
  if (listed) return known(listed, 'as in the presence table');
  const estimate = await estimateRank(data, { kind, mask, seed, threads, signal });
  if (estimate.rank > 0) {
    return {
      components: estimate.rank,
      decision: `Components: ${estimate.rank}. ${estimate.reason}`,
      estimate,
    };
  }
  throw new CurveresError(
    'RANK_DEFICIENT',
    'resolve: nothing stands above the noise. Check the range and the blank, or say how many components to find.',
  );
}

function describeConstraints({ kind, constraints, presence }: McrAlsOptions): string {
  const unimodal = kind === 'chromatography' && constraints?.concentrations?.unimodal === undefined;
  const parts = [
    constraints ? 'those given, and non-negativity unless they lift it' : 'non-negative spectra and amounts',
    ...(unimodal ? ['one peak for each component in each run'] : []),
    ...(presence ? ['the presence table'] : []),
  ];
  return `Constraints: ${parts.join('; ')}.`;
}

/** Why no rotation is to be tried, if there is a reason. */
function barToRotation({ components, constraints }: Fitter['shared'], rotate: boolean): string | undefined {
  if (!rotate) return 'as asked';
  if (components === 1) return 'since one component has no other to mix with';
  if (components > MOST_SEARCHED) return `since there are more than ${MOST_SEARCHED} components`;
  const custom = constraints?.concentrations?.custom ?? constraints?.spectra?.custom;
  return custom && 'since it could not keep a custom constraint';
}

async function chooseFit(
  fitter: Fitter,
  runs: number[],
  { model, rotate }: Pick<Settings, 'model' | 'rotate'>,
): Promise<Choice & { structure?: RunStructure }> {
  const bar = barToRotation(fitter.shared, rotate);
  const ordered = fitter.shared.kind === 'chromatography';
  const alone = runs.length === 1 && !bar && !ordered ? await rotateUnordered(fitter) : undefined;
  if (alone) return alone;

  const opened = await fitFromBestStart(fitter);
  const chosen = runs.length > 1 ? await chooseModel(fitter, opened.best, model) : undefined;
  const { best, structure } = chosen ?? { ...opened, structure: undefined };
  const started = continued(fitter, opened, best);
  const modelled = chosen ? [chosen.decision] : [];
  const free = !bar && !lastOptions(best).constraints?.concentrations?.trilinear;
  const mixed = free && !ordered && chosen ? await rotateUnordered(fitter, started) : undefined;
  if (mixed) return { best: mixed.best, structure, decisions: [...modelled, ...mixed.decisions] };
  const peaks = free && ordered ? await rotatePeaks(fitter, best) : undefined;
  const rotation = peaks?.decisions ?? [`Rotation: none, ${bar ?? 'which leaves it to the constraints'}.`];
  return { best: peaks?.best ?? best, structure, decisions: [started.decision, ...modelled, ...rotation] };
}

function ambiguityWarnings(figures: ComponentAmbiguity[] | undefined, rotated: boolean): string[] {
  if (!figures)
    return ['The ambiguity was not measured, so other answers may fit equally well. See ambiguityOf.'];
  const open = figures.flatMap(({ figure }, index) =>
    figure > AMBIGUOUS ? `${index + 1} (${figure.toFixed(2)})` : [],
  );
  if (open.length === 0) return [];
  return [
    `The answer is ambiguous for component${open.length > 1 ? 's' : ''} ${open.join(', ')}, where 0 is unique and ` +
      `1 wholly open: other profiles fit equally well${rotated ? ', and these rest on the criterion of the rotation' : ''}. ` +
      'Standards, more runs or known spectra would narrow it.',
  ];
}

const resolveMethod = declareMethod(resolve, {
  name: 'resolve',
  alias: 'auto',
  summary: 'Resolves data into spectra and concentrations, making every choice from the data',
  input: ['runs'],
  options: resolveOptions,
  returns: 'resolution',
  example: `const { data } = simulate('trilinear', { shape: [4, 30, 20], components: 2 });
    await resolve(data);`,
  outputs: ({ kind, decisions, ambiguity, structure, settings }) => ({
    lines: [...(ambiguity ? [describeAmbiguity(ambiguity)] : []), '', ...decisions],
    figures: { kind, decisions, ambiguity, structure },
    repeat: { components: settings.components, kind },
  }),
});

/**
 * It chooses the number of components, the start, the constraints, the model for several runs and the rotation, and
 * says why. Whatever the options give is kept.
 */
export async function resolve(data: DataInput, options?: ResolveOptions): Promise<ResolveResult> {
  const settings = resolveMethod.check(options);
  const { threads, signal, onProgress, model, rotate, verdict, ...given } = settings;
  const { layout } = layOut(data, settings);
  requireRuns(model, layout.runs);
  const rank = await chooseRank(data, settings);
  const shared = { ...given, components: rank.components };
  checkRequest('resolve', data, shared);
  const undecided = new Fitter(data, shared, { threads, signal, onProgress });
  const { kind, decision } = await chooseKind(undecided, layout);
  const fitter = undecided.with({ kind });
  const { best, decisions, structure } = await chooseFit(fitter, layout.runs, { model, rotate });

  const { fit, steps } = best;
  const { constraints, presence } = lastOptions(best);
  await yieldIfDue(signal);
  const ambiguity =
    rank.components > MOST_SEARCHED
      ? undefined
      : await attempt(ambiguityOf(fit, { kind, constraints, presence, threads, signal }));
  const estimate = 'estimate' in rank ? rank.estimate : undefined;
  const call = formatCall(steps);
  const result = {
    ...fit,
    kind,
    decisions: [
      rank.decision,
      decision,
      describeConstraints(fitter.shared),
      ...decisions,
      `To repeat the fit: ${call}`,
    ],
    call,
    steps,
    ...(ambiguity && { ambiguity }),
    ...(estimate && { rankEstimate: estimate }),
    ...(structure && { structure }),
    warnings: [
      ...(estimate?.warnings ?? []),
      ...fit.warnings,
      ...(await shapeWarnings(fitter, best)),
      ...ambiguityWarnings(ambiguity, 'rotation' in fit),
    ],
  };
  return judgeAfterwards(data, result, {
    ...given,
    ...fit.settings,
    kind,
    constraints,
    presence,
    verdict,
    threads,
    signal,
  });
}
