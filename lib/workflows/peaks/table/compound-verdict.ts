import { brief, percent } from '../../../core/describe.js';
import { maxOf } from '../../../core/vectors.js';
import { doubtful, toVerdict, unsound, type Reason, type Verdict } from '../../../core/verdict.js';
import { cosine, spectralSimilarity } from '../spectra.js';
import type { Piece } from '../fit/fit-interval.js';
import type { Compound } from '../result.js';

/** A row of the table, with all that is known of it. */
export interface Entry {
  piece: Piece;
  compound: Compound;
  /** The caller's runs in which the detector is saturated under it. */
  saturatedRuns: number[];
  /** The channels that no run has measured under it. */
  unmeasuredChannels: number[];
  /** The width of the peaks around it, in scans. */
  usualWidth: number;
  /** Why it may be no compound. */
  background?: string;
  /** The caller's runs in which a compound that an earlier table lacks elutes under it. */
  intruded?: number[];
}

/** A typical peak's width, as a time and in scans. */
interface Width {
  time: number;
  scans: number;
}

/** A spectrum is wrong from a dissimilarity of 0.2. On simulated batches, errors reached three times their estimates. */
const SPECTRUM_ERROR = 0.05;
/** A compound that hides in another leaves a residual of about a third of what it adds to the spectrum. */
const MISFIT = { doubtful: 0.06, unsound: 1 };
/** Twins have spectra this alike, and lie within so many peak widths: fewer if they are in the same runs. */
const TWINS = { spectrum: 0.97, together: 1, apart: 6, sharedRuns: 0.5 };
/** A peak two scans wide has a smoothness of 0.7, a single scan has none, and two in a row have 0.5. */
const SPIKE = { smoothness: 0.55, leastWidth: 4 };
/** Of so many channels, it lies in one if all the others are small, and no more than a few times their noise. */
const ONE_CHANNEL = { channels: 8, others: 0.15, noise: 3 };

const when = (seen: boolean, reason: Reason) => (seen ? [reason] : []);

function residual({ piece: { evidence }, compound: { flags }, intruded = [] }: Entry): Reason[] {
  const grade = evidence.misfit > MISFIT.unsound && flags.includes('poor-fit') ? unsound : doubtful;
  return [
    ...when(
      intruded.length > 0,
      doubtful(
        'new-compound',
        `Something that the stored table lacks elutes under it in run ${intruded.join(', ')} (from 0).`,
        'Resolve these runs together with the standards.',
      ),
    ),
    ...when(
      evidence.misfit > MISFIT.doubtful,
      grade(
        'residual-structure',
        `What the fit leaves under it is not noise, and amounts to ${percent(evidence.misfit)} of its own signal. ` +
          'A hidden compound, a wrong baseline or a distorted neighbour may be mixed into it.',
        "Look at its interval's residuals, and try one more component there.",
      ),
    ),
    ...when(
      flags.includes('distorted'),
      doubtful(
        'distorted',
        'Its spectrum changes across the peak or between runs. The detector may be overloaded or skewed, or it is two similar compounds.',
        'Dilute the sample, or set the number of components in its interval.',
      ),
    ),
  ];
}

function strength({ piece: { evidence, spectrum }, compound }: Entry): Reason[] {
  const noisy = spectrum.length > 1 && evidence.spectrumNoise > SPECTRUM_ERROR;
  return when(
    compound.flags.includes('weak') || noisy,
    doubtful(
      'weak',
      `It stands ${brief(compound.signalToNoise, 2)} times above the noise in its best run, too little for a reliable spectrum and area.`,
      'Add a run with more of it, or leave out channels that hold only noise.',
    ),
  );
}

function ambiguity({ piece, compound: { ambiguity: figure, flags } }: Entry): Reason[] {
  const overlapped = flags.includes('overlapped');
  const seen = [
    flags.includes('ambiguous') && `other spectra and areas fit as well (ambiguity ${figure.toFixed(2)})`,
    piece.evidence.leak > SPECTRUM_ERROR &&
      'their ratio varies too little between the runs to part their spectra',
    overlapped && Number.isNaN(figure) && 'it was not measured whether other spectra fit as well',
  ].find(Boolean);
  const remedy = 'Add a run that holds only one of them, or holds them in another ratio.';
  return seen ? [doubtful('ambiguous', `It overlaps another compound, and ${seen}.`, remedy)] : [];
}

function twins(entry: Entry, table: readonly Entry[], width: Width): Reason[] {
  const amounts = ({ compound }: Entry) => Float64Array.from(compound.areas, (area) => area || 0);
  const twin = table.findIndex((other) => {
    const distance = Math.abs(other.compound.retentionTime - entry.compound.retentionTime) / width.time;
    if (other === entry || !(distance < TWINS.apart)) return false;
    return (
      spectralSimilarity(entry.piece.spectrum, other.piece.spectrum) > TWINS.spectrum &&
      (distance < TWINS.together || cosine(amounts(entry), amounts(other)) < TWINS.sharedRuns)
    );
  });
  return when(
    twin >= 0,
    doubtful(
      'twins',
      `Component ${twin + 1} has nearly the same spectrum and time, so one compound may be split over two rows.`,
      'Unless they are isomers, add their areas, or fit one interval with fewer components there.',
    ),
  );
}

function shape({ piece: { evidence, spectrum }, background }: Entry, width: Width): Reason[] {
  const oneScan = width.scans >= SPIKE.leastWidth && evidence.smoothness < SPIKE.smoothness;
  const oneChannel =
    spectrum.length >= ONE_CHANNEL.channels &&
    1 - maxOf(spectrum) ** 2 < Math.min(ONE_CHANNEL.others, ONE_CHANNEL.noise * evidence.spectrumNoise) ** 2;
  const where = [oneScan && 'single scans', oneChannel && 'one channel'].filter(Boolean).join(' of ');
  return [
    ...when(
      oneScan || oneChannel,
      (oneScan && oneChannel ? unsound : doubtful)(
        'spike',
        `Its signal lies in ${where}, as that of a spike or of noise does.`,
        'Look at the raw data there, and set bad cells to NaN.',
      ),
    ),
    ...when(
      evidence.spike > SPECTRUM_ERROR,
      doubtful(
        'spike',
        'A spike lies under it, and has gone into its spectrum and areas.',
        'Look at the raw data there, and set bad cells to NaN.',
      ),
    ),
    ...when(
      background !== undefined,
      doubtful(
        'background',
        `${background} It may be no compound.`,
        'Subtract a blank, or fit this part of the run by itself.',
      ),
    ),
  ];
}

function completeness({ compound, saturatedRuns, unmeasuredChannels }: Entry) {
  return {
    saturation: when(
      saturatedRuns.length > 0,
      doubtful(
        'saturated',
        `The detector is saturated under it in run ${saturatedRuns.join(', ')} (from 0). Its area there rests on the channels that are not, and is too low if all are.`,
        'Dilute those samples.',
      ),
    ),
    completeness: [
      ...when(
        compound.flags.includes('cut-off') || compound.areas.every(Number.isNaN),
        doubtful(
          'cut-off',
          'Part of its peak lies beyond its interval or the measured times, so its areas are too low or missing.',
          'Give an interval that holds the whole peak, or record for longer.',
        ),
      ),
      ...when(
        unmeasuredChannels.length > 0,
        doubtful(
          'missing-channels',
          `No run has measured ${unmeasuredChannels.length} of the channels under it. Its spectrum is NaN there, and library matches lack them.`,
          'Crop the runs to the measured channels.',
        ),
      ),
    ],
  };
}

/** The verdict of one row of the table, which is in its final order. */
export function compoundVerdict(entry: Entry, table: readonly Entry[], step: number): Verdict {
  const width = { scans: entry.usualWidth, time: entry.usualWidth * step };
  return toVerdict({
    residuals: residual(entry),
    'signal to noise': strength(entry),
    ambiguity: ambiguity(entry),
    twins: twins(entry, table, width),
    'peak shape': shape(entry, width),
    ...completeness(entry),
    convergence: when(
      entry.compound.flags.includes('unsettled'),
      doubtful(
        'not-converged',
        'The fit of its interval was still changing when it stopped.',
        'Raise maxIterations.',
      ),
    ),
  });
}
