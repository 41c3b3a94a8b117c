import { describeReason } from '../../../core/verdict.js';
import type { Content } from '../../../io/writing/atomic.js';
import { formatCsv } from '../../../io/writing/csv-writer.js';
import { resultFiles, runNames } from '../../result-files.js';
import type { Provenance } from '../../stored-result.js';
import { formatMsp } from '../library/msp.js';
import type { PeaksResult } from '../result.js';

/** The text of the standard files of a result, and of the peak table, the intervals and the spectra as MSP. */
export function peaksFiles(result: PeaksResult, provenance: Provenance = {}): Record<string, Content> {
  const { compounds, intervals, background = [] } = result;
  const figures = [
    'retention time',
    'width',
    'signal to noise',
    'lack of fit',
    'ambiguity',
    'interval',
    'flags',
    'match',
    'score',
  ];
  const areas = runNames(result.areas, provenance.runLabels).map((name) => `area ${name}`);
  return {
    ...resultFiles(result, provenance),
    'compounds.csv': formatCsv(
      // The released columns keep their places.
      ['compound', ...figures, ...areas, 'verdict', 'reasons', 'name', 'retention index'],
      compounds.map((compound, at) => [
        `component ${at + 1}`,
        compound.retentionTime,
        compound.width,
        compound.signalToNoise,
        compound.lackOfFit,
        compound.ambiguity,
        compound.intervals[0] + 1,
        compound.flags.join(' '),
        compound.matches?.[0]?.name ?? '',
        compound.matches?.[0]?.score ?? NaN,
        ...compound.areas,
        compound.verdict?.level ?? '',
        compound.verdict?.reasons.map(describeReason).join(' ') ?? '',
        compound.name ?? '',
        compound.retentionIndex ?? NaN,
      ]),
    ),
    'intervals.csv': formatCsv(
      [
        'interval',
        'from',
        'to',
        'status',
        'model',
        'components',
        'compounds',
        'baseline components',
        'lack of fit',
        'reason',
      ],
      intervals.map((interval, at) => [
        at + 1,
        interval.from,
        interval.to,
        interval.status,
        interval.model ?? '',
        interval.components,
        interval.compounds.length,
        interval.baselineComponents,
        interval.lackOfFit,
        interval.reason,
      ]),
    ),
    'spectra.msp': formatMsp(result),
    ...(background.length > 0 && {
      'background.csv': formatCsv(
        ['retention time', 'width', 'reason', ...areas],
        background.map((signal) => [signal.retentionTime, signal.width, signal.reason, ...signal.areas]),
      ),
    }),
  };
}
