import { z } from 'zod';
import { describeValue } from '../../../core/describe.js';
import { CurveresError } from '../../../core/errors.js';
import { checkOptions } from '../../../core/options.js';
import { SAMPLE_ROLES, type Sample, type SampleRole } from '../result.js';

/** A line of a sample sheet. */
export interface SheetSample {
  /** The run's file. */
  file?: string;
  /** Its name, which no other run has. */
  name: string;
  /** A standard has known amounts; a blank holds no analyte. Default: 'sample'. */
  role?: SampleRole;
  /** The group with which it is compared against others. */
  group?: string;
  /** How many times it was diluted before the injection. Default: 1. */
  dilution?: number;
}

/** A column of known amounts. */
export interface SheetCompound {
  /** The compound's name. */
  name: string;
  /** The unit of its amounts. */
  unit?: string;
  /** One for each sample, before its dilution: 0 where the compound is absent, and null where its amount is unknown. */
  amounts: (number | null)[];
}

/** What is known about the runs of a batch. */
export interface SampleSheet {
  /** One for each run, in their order. */
  samples: SheetSample[];
  /** The compounds whose amounts the standards give. */
  compounds?: SheetCompound[];
  /** What was passed over or assumed in reading it. */
  notes?: string[];
}

/** A sheet that has a line for each run of a table. An unknown amount is NaN. */
export interface RunSheet {
  samples: Sample[];
  /** The names of the blanks that were subtracted. */
  blanks: string[];
  compounds: { name: string; unit?: string; amounts: number[] }[];
}

const sheetSchema = z.object({
  samples: z
    .array(
      z.object({
        name: z.string().min(1),
        role: z.enum(SAMPLE_ROLES).default('sample'),
        group: z.string().optional(),
        dilution: z.number().gt(0).default(1),
      }),
    )
    .min(1),
  compounds: z
    .array(
      z.object({
        name: z.string().min(1),
        unit: z.string().optional(),
        amounts: z.array(z.number().min(0).or(z.nan()).nullish()),
      }),
    )
    .default([]),
});

/** Names of compounds are the same whatever their case. */
export const sameName = (a: string | undefined, b: string | undefined) =>
  a !== undefined && a.trim().toLowerCase() === b?.trim().toLowerCase();

/** The sheet of a table of so many runs. If only its blanks are too many, they are taken to have been subtracted. */
export function sheetOfRuns(method: string, sheet: SampleSheet, runs: number): RunSheet {
  const { samples, compounds } = checkOptions(method, z.object({ sheet: sheetSchema }), { sheet }).sheet;
  const refuse = (problem: string) => new CurveresError('INVALID_OPTION', `${method}: ${problem}`);
  for (const names of [samples.map(({ name }) => name), compounds.map(({ name }) => name.toLowerCase())]) {
    const twice = names.find((name, at) => names.indexOf(name) < at);
    if (twice) throw refuse(`the sheet has the name ${describeValue(twice)} twice. Change one.`);
  }
  const short = compounds.find(({ amounts }) => amounts.length !== samples.length);
  if (short)
    throw refuse(`${short.name} has ${short.amounts.length} amounts. Give one, or null, for each sample.`);
  const isRun = samples.map(({ role }) => samples.length === runs || role !== 'blank');
  const kept = samples.filter((_, at) => isRun[at]);
  if (kept.length !== runs) {
    throw refuse(
      `the sheet has ${samples.length} lines, but there are ${runs} runs. Give each run a line, and each line one run.`,
    );
  }
  return {
    samples: kept.map(({ group, ...sample }) => ({ ...sample, ...(group && { group }) })),
    blanks: samples.filter((_, at) => !isRun[at]).map(({ name }) => name),
    compounds: compounds.map(({ amounts, ...named }) => ({
      ...named,
      amounts: amounts.filter((_, at) => isRun[at]).map((amount) => amount ?? NaN),
    })),
  };
}
