// Single cells and single samples, whether the fit has spent a component on them or left them.
import { describeCell } from '../core/layout.js';
import { argMax, dot, minOf } from '../core/vectors.js';
import { doubtful, type Reason } from '../core/verdict.js';
import { spreadOf, type Evidence } from './evidence.js';
import { LIMITS } from './limits.js';

/** With fewer rows for each component, one of them may well be a compound's only sample. */
const ROWS_FOR_EACH = 5;
const [ONE_POINT, ONE_SAMPLE] = [1.5, 1.2];
/** The least share of the squares in its row, and in its channel, that a spike holds. */
const [OF_ROW, OF_CHANNEL] = [0.5, 0.3];

const largestIn = (values: Float64Array) => argMax(values.map(Math.abs));

function spike({ layout }: Evidence, row: number, channel: number, subject: string): Reason {
  const place = describeCell(layout, row * layout.channels + channel);
  return doubtful(
    'spike',
    `${subject} a spike, such as a cosmic ray, at ${place}.`,
    'Remove it and any others, or make those values missing (NaN).',
  );
}

/** A spike matters where it rivals a component, which may then be no more than another one. */
export function leftSpikeReasons(evidence: Evidence): Reason[] {
  const { layout, residual, weightedSizes, live } = evidence;
  const { worstRow, squaresOfRows, squaresOfColumns } = residual;
  const channel = largestIn(worstRow);
  const square = worstRow[channel] ** 2;
  const standsAlone =
    square > OF_ROW * dot(worstRow, worstRow) && square > OF_CHANNEL * squaresOfColumns[channel];
  const matters = Math.sqrt(square) > LIMITS.scatter * minOf(weightedSizes);
  if (!standsAlone || !matters || layout.rows < ROWS_FOR_EACH * live.length) return [];
  return [spike(evidence, argMax(squaresOfRows), channel, 'The data have')];
}

export function singleReasons(evidence: Evidence): Reason[] {
  const { live, concentrations, spectra, layout } = evidence;
  if (layout.rows < ROWS_FOR_EACH * live.length) return [];
  return live.flatMap((component, at) => {
    const [rows, channels, name] = [
      concentrations.profiles[at],
      spectra.profiles[at],
      `Component ${component + 1}`,
    ];
    if (spreadOf(rows) < ONE_POINT && spreadOf(channels) < ONE_POINT)
      return spike(evidence, largestIn(rows), largestIn(channels), `${name} is`);
    if (spreadOf(rows) > ONE_SAMPLE) return [];
    const message = `${name} occurs in a single row: an outlier, or a compound that only this sample has.`;
    return doubtful('single-sample', message, 'Look at that row, and leave it out if it is spoilt.');
  });
}
