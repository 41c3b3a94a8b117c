import { z } from 'zod';
import { plural } from '../../core/describe.js';
import { layOut, layoutOptions, type DataInput } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { count, executionOptions, seedOption } from '../../core/options.js';
import { range, sum } from '../../core/vectors.js';
import { scaleLines } from '../../engine/rank.js';
import { Workspace } from '../../engine/workspace.js';
import { observe } from '../observed.js';
import { selectByOpa } from '../opa.js';
import { selectBySimplisma } from '../simplisma.js';
import { fittedRuns } from '../windows.js';
import { countComponents, DEFAULT_MOST, type Assessment, type RankBasis } from './count-components.js';
import { fillMissing } from './fill-missing.js';
import { crossValidation, fTest, indicator, smoothness } from './criteria.js';
import { noiseVariance, thresholdOf } from './spectrum.js';

const estimateRankOptions = z.strictObject({
  /** The highest rank to try. */
  maxComponents: count.default(DEFAULT_MOST),
  /** The seed of the split for the cross-validation, which votes but does not decide. */
  seed: seedOption,
  ...layoutOptions,
  ...executionOptions,
});
export type EstimateRankOptions = z.input<typeof estimateRankOptions>;

type CurveName = Exclude<keyof RankCurves, 'threshold'>;

interface RankVotes {
  /** How many singular values pass what white noise reaches once in a thousand times. */
  threshold: number | null;
  /** The rank after a search of the residuals in windows and in sums of neighbouring rows. It needs even noise. */
  local: number | null;
  /** The last singular value that stands out from the next. */
  gap: number | null;
  /** The rank at which Malinowski's indicator function is least. */
  indicator: number | null;
  /** The last factor that passes Malinowski's F-test at 5 %. */
  fTest: number | null;
  /** The rank with the least error when each of four blocks of the data is predicted from the others. */
  crossValidation: number | null;
  /** The pick of OPA after which its curve over the rows turns rough; null without a clear leap. */
  durbinWatsonOpa: number | null;
  /** The pick of SIMPLISMA after which its curve over the rows turns rough; null without a clear leap. */
  durbinWatsonSimplisma: number | null;
}

interface RankCurves {
  /** Each singular value over what noise could reach. */
  threshold: number[];
  /** Malinowski's indicator function at each rank. */
  indicator: number[];
  /** The p-value of each factor in Malinowski's F-test. */
  fTest: number[];
  /** The squared error of prediction at each rank, over the sum of squares. */
  crossValidation: number[];
  /** The Durbin-Watson figure of OPA's curve after each pick: near 0 if it is smooth, and 2 for noise. */
  durbinWatsonOpa: number[];
  /** The Durbin-Watson figure of SIMPLISMA's curve after each pick: near 0 if it is smooth, and 2 for noise. */
  durbinWatsonSimplisma: number[];
}

export interface RankEstimate {
  /** The recommended number of components; 0 if the data are noise alone. */
  rank: number;
  /**
   * What the rank rests on: the factors above the 'noise'; those and more that only 'local' parts of the data show;
   * a 'gap' before a trail of small factors; or the data's 'size'.
   */
  basis: RankBasis;
  /** Why this rank is recommended, in plain words. */
  reason: string;
  /**
   * The rank by each criterion; null where one does not apply. `threshold`, `local` and `gap` decide, and the
   * others are evidence.
   */
  votes: RankVotes;
  /** Each criterion's figure for the ranks 1, 2 and so on. */
  curves: RankCurves;
  /** The leading singular values of the data as given, descending. */
  singularValues: number[];
  /** What is left after `rank` components. */
  noise: {
    /**
     * The standard deviation of what is left.
     * @unit data units
     */
    deviation: number;
    /** Whether the level of the noise differs between rows or channels, so that they were scaled before counting. */
    uneven: boolean;
  };
  /** What deserves a second look, in plain words. */
  warnings: string[];
}

function explain({ rank, basis, detected, factors }: Assessment): string {
  const levelled = factors ? ', once its uneven level is scaled away' : '';
  const stand = (number: number) =>
    number === 1 ? '1 singular value stands' : `${number} singular values stand`;
  return {
    noise: `${stand(rank)} above the noise${levelled}.`,
    local: `${stand(detected)} above the noise, and parts of the data show ${rank - detected} more.`,
    gap: `${stand(rank)} out from a trail of small ones that fades into the noise.`,
    size: `All ${rank} factors that the data's size allows hold signal.`,
  }[basis];
}

function warningsOf({ rank, basis, detected, signals, most }: Assessment): string[] {
  if (rank === 0) return ['Nothing stands above the noise. Check the range and the blank.'];
  if (basis === 'gap') {
    return [
      `${detected === most ? 'At least ' : ''}${detected} factors exceed white noise. Those after ${rank} look like ` +
        'baselines, correlated noise or departures from the bilinear model, but may hide a minor compound.',
    ];
  }
  if (signals < detected)
    return [
      `Left out as spikes or noisy channels: ${plural(detected - signals, 'rough factor')} above the noise.`,
    ];
  if (rank < most) return [];
  return [
    'The rank is the highest that could be tried, and may be higher. Raise maxComponents, or add data.',
  ];
}

const estimateRankMethod = declareMethod(estimateRank, {
  name: 'estimateRank',
  summary: 'Estimates how many compounds the data hold',
  input: ['runs'],
  options: estimateRankOptions,
  returns: 'figures',
  example: `await estimateRank(simulate('mixtures').data);`,
});

/** It gives a recommendation with its reason, and each criterion's vote. Values may be missing. */
export async function estimateRank(data: DataInput, options?: EstimateRankOptions): Promise<RankEstimate> {
  const settings = estimateRankMethod.check(options);
  const laidOut = layOut(data, settings);
  return Workspace.use(settings, async (workspace) => {
    const observed = await observe(workspace, laidOut, undefined);
    const matrix = await fillMissing(workspace, observed, settings.maxComponents);
    const found = await countComponents(matrix, settings.maxComponents, fittedRuns(laidOut.layout));
    const { rank, raw, spectrum, most, factors } = found;
    const levelled = factors ? await scaleLines(workspace, matrix, factors) : matrix;
    const steps = Math.min(rank + 3, most);
    const criteria = Object.entries({
      indicator: indicator(spectrum, most),
      fTest: fTest(spectrum, most),
      crossValidation: await crossValidation(levelled, most, settings.seed),
      durbinWatsonOpa: await smoothness(
        (picks) => selectByOpa(matrix, 'rows', picks),
        steps,
        settings.signal,
      ),
      durbinWatsonSimplisma: await smoothness(
        (picks) => selectBySimplisma(matrix, 'rows', picks),
        steps,
        settings.signal,
      ),
    });
    const collect = <Value>(pick: (criterion: (typeof criteria)[0][1]) => Value) =>
      Object.fromEntries(criteria.map(([name, each]) => [name, pick(each)])) as Record<CurveName, Value>;
    const overNoise = range(most).map(
      (index) => Math.sqrt(spectrum.squares[index] / thresholdOf(spectrum, index + 1)) / found.margin,
    );
    const cells = observed.coverage && sum(observed.coverage.observedInRows);
    const observedShare = cells ? cells / (matrix.rows * matrix.columns) : 1;
    return {
      rank,
      basis: found.basis,
      reason: explain(found),
      votes: {
        threshold: found.detected,
        local: found.hidden === undefined ? null : rank,
        gap: found.prominent,
        ...collect(({ vote }) => vote),
      },
      curves: { threshold: overNoise, ...collect(({ curve }) => curve) },
      singularValues: Array.from(raw.squares, Math.sqrt),
      noise: {
        deviation: Math.sqrt(noiseVariance(raw, rank) / observedShare),
        uneven: factors !== undefined,
      },
      warnings: warningsOf(found),
    };
  });
}
