import { z } from 'zod';
import { plural } from '../../core/describe.js';
import { layOut, layoutOptions, type DataInput } from '../../core/layout.js';
import { checkOptions, count, executionOptions, seedOption } from '../../core/options.js';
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
  /** Fixes the split of the cross-validation, which votes but does not decide. */
  seed: seedOption,
  ...layoutOptions,
  ...executionOptions,
});
export type EstimateRankOptions = z.input<typeof estimateRankOptions>;

type CurveName = 'indicator' | 'fTest' | 'crossValidation' | 'durbinWatsonOpa' | 'durbinWatsonSimplisma';

export interface RankEstimate {
  /** The recommended number of components; 0 if the data are noise alone. */
  rank: number;
  basis: RankBasis;
  /** Why, in plain words. */
  reason: string;
  /** The rank by each criterion; null where one does not apply. */
  votes: Record<'threshold' | 'local' | 'gap' | CurveName, number | null>;
  /** Each criterion's figure for the ranks 1, 2, ... `threshold` is the singular value over what noise could reach. */
  curves: Record<'threshold' | CurveName, number[]>;
  /** The leading ones, of the data as given. */
  singularValues: number[];
  /** The root mean square of what `rank` components leave, and whether it differs between rows or channels. */
  noise: { deviation: number; uneven: boolean };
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

/** The number of components in any arrangement of data, with each criterion's vote. Values may be missing. */
export async function estimateRank(data: DataInput, options?: EstimateRankOptions): Promise<RankEstimate> {
  const settings = checkOptions('estimateRank', estimateRankOptions, options);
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
