// Plain data. What is not known is left out, since JSON has no NaN.
import type { Verdict } from '../../core/verdict.js';

export const SAMPLE_ROLES = ['sample', 'standard', 'blank'] as const;
export type SampleRole = (typeof SAMPLE_ROLES)[number];

/** What the sample sheet says about a run. */
export interface Sample {
  /** Its name, which no other run has. */
  name: string;
  /** A standard has known amounts; a blank holds no analyte. */
  role: SampleRole;
  /** The group with which it is compared against others. */
  group?: string;
  /** How many times it was diluted before the injection. Its amounts are those before the dilution. */
  dilution: number;
}

export const AMOUNT_MARKS = {
  'not-measured': 'the run has no area for it or for the internal standard, or it has no calibration',
  'below-detection': 'below the limit of detection',
  'below-quantification': 'detected, but below the limit of quantification',
  'below-range': 'below the lowest standard',
  'above-range': 'above the highest standard',
} as const;
export type AmountMark = keyof typeof AMOUNT_MARKS;

/** How much of one compound one sample holds, with its dilution undone. */
export interface Amount {
  /** In the analyte's unit. Absent if it was not measured, or lies beyond the turn of a quadratic curve. */
  value?: number;
  /** The interval of the value, at the stated confidence. Absent if the standards leave no degree of freedom. */
  interval?: [number, number];
  /** Why the value is not to be reported as it stands. It refers to the solution that was injected. */
  mark?: AmountMark;
  /** What the sheet gives for a standard. */
  known?: number;
}

/** A standard on a calibration curve. */
export interface CalibrationPoint {
  /** The standard's name. */
  name: string;
  /** The known amount in the solution that was injected. */
  amount: number;
  /** The area. With an internal standard, it is divided by that one's area and multiplied by that one's amount. */
  response: number;
  /** The amount that the curve gives for this response. */
  found?: number;
}

/** Response = coefficients[0] + coefficients[1] x amount + coefficients[2] x amount². */
export interface CalibrationCurve {
  /** A line through the origin, a line with an intercept, or a parabola. */
  kind: 'origin' | 'linear' | 'quadratic';
  /** How the standards were weighted. */
  weights: 'none' | '1/x' | '1/x2';
  /** Always three, with 0 for a term that was not fitted. */
  coefficients: [number, number, number];
  /** The share of the responses' variance that the curve explains; through the origin, of their sum of squares. */
  r2: number;
  /** The smallest and the largest amount in a standard, leaving out zeros. */
  range: [number, number];
}

/** A compound of the sample sheet. */
export interface Analyte {
  /** The title of its column, without the unit. */
  name: string;
  /** The unit in that title. */
  unit?: string;
  /** Its place in the result's `compounds`. Absent if the standards do not tell which it is; the verdict says why. */
  compound?: number;
  /** The standards from which its curve was made. */
  points: CalibrationPoint[];
  /** Absent for an internal standard, and if the compound was not found or its standards give no curve. */
  curve?: CalibrationCurve;
  /** The least amount in an injected solution that is detected with 5 % false positives and 5 % false negatives. */
  detectionLimit?: number;
  /** The least amount in an injected solution that can be quantified: ten standard errors of a blank. */
  quantificationLimit?: number;
  /** One for each of `samples`. */
  amounts: Amount[];
}

/** A one-way analysis of variance of one compound. Its figures are absent if too few runs have measured it. */
export interface GroupTest {
  /** Its place in the result's `compounds`. */
  compound: number;
  /** What was compared: its amounts, or its areas where it has no calibration. Both have the dilution undone. */
  of: 'amounts' | 'areas';
  /** The variance between the groups over that within them. */
  F?: number;
  /** The degrees of freedom between the groups and within them. */
  degrees: [number, number];
  /** The chance of so large an F if the groups do not differ. */
  p?: number;
  /** The false discovery rate at which it counts as different, among all the compounds (Benjamini and Hochberg). */
  adjustedP?: number;
  /** The share of the sum of squares that lies between the groups. */
  etaSquared?: number;
  /** The share of the variance that the groups explain, without the bias of eta squared; at least 0. */
  omegaSquared?: number;
  /** One for each of the groups' `names`. */
  groups: {
    /** How many of its runs have measured the compound. */
    count: number;
    /** Their mean. */
    mean?: number;
    /** Their standard deviation. */
    deviation?: number;
  }[];
}

/** The principal components of the samples' table, with each compound centred and scaled to unit variance. */
export interface TableComponents {
  /** The runs that took part, as places in `samples`. */
  runs: number[];
  /** The compounds that took part, as places in the result's `compounds`. */
  compounds: number[];
  /** For each of `runs`, its score on each component. */
  scores: number[][];
  /** For each of `compounds`, its loading on each component. */
  loadings: number[][];
  /** The share of the variance in each component. */
  explained: number[];
}

/** How the samples of the sheet's groups differ. Standards and blanks take no part. */
export interface GroupComparison {
  /** The groups, in the order of the sheet. */
  names: string[];
  /** One for each compound, but for an internal standard. */
  tests: GroupTest[];
}

/** What a sample sheet adds to a peak table. */
export interface Quantities {
  /** One for each run of the result, in its order. */
  samples: Sample[];
  /** The names of the blanks whose mean was subtracted from every run. They are no runs of the result. */
  blanks: string[];
  /** The compounds of the sheet, in its order. */
  analytes: Analyte[];
  /** The compound by whose area all others were divided. */
  internalStandard?: {
    /** Its name. */
    name: string;
    /** Its place in the result's `compounds`. */
    compound: number;
    /** Its amount in a run for which the sheet gives none: the median of the standards, else that of all runs, else 1. */
    amount: number;
  };
  /** The share of true values that the intervals should hold. */
  confidence: number;
  /** Present if the samples fall into two groups or more. */
  groups?: GroupComparison;
  /** Present if at least three samples differ in at least two compounds. */
  pca?: TableComponents;
}

/** The n-alkanes of one run, against which retention indices are measured. */
export interface AlkaneLadder {
  /** In order of elution. */
  alkanes: {
    /** Its number of carbon atoms. Its index is a hundred times that. */
    carbons: number;
    /** Its retention time. */
    time: number;
  }[];
  /** The unit of the times. */
  unit?: string;
  /** Whether to trust the numbering. A ladder that is written by hand needs none. */
  verdict?: Verdict;
}

/** A compound, told by what stays the same when a batch is resolved again. */
export interface CompoundReference {
  /** Its retention time. */
  time: number;
  /** Its spectrum. It may be left out if no other compound elutes near that time. */
  spectrum?: {
    /** The mass or wavelength of each value, if the data have such an axis. */
    x?: number[];
    /** The intensities; null where one is missing. */
    y: (number | null)[];
  };
}

/** A change that a person makes to a peak table. */
export type Correction =
  | {
      /** Gives a compound a name. That of a column of the sample sheet makes it that column's compound. */
      action: 'name';
      /** The compound to name. */
      compound: CompoundReference;
      /** Its name. */
      name: string;
    }
  | {
      /** Makes one compound of several. */
      action: 'merge';
      /** The compounds to join. */
      compounds: CompoundReference[];
    }
  | {
      /** Takes a compound out of the table. */
      action: 'drop';
      /** The compound to take out. */
      compound: CompoundReference;
    }
  | {
      /** Fits a stretch again, with another rank. */
      action: 'refit';
      /** The time at which the stretch begins. */
      from: number;
      /** The time at which the stretch ends. */
      to: number;
      /** How many components to fit there. */
      components: number;
    };
