import { open, readFile, rm, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { CurveresError, messageOf } from '../../core/errors.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { writeFileWhole } from '../../io/writing/atomic.js';
import { malformed, systemCode, unsupported } from '../../io/reading/problems.js';
import { asUtf8 } from '../../io/text/decode.js';
import { identityOf, rowSchema, type StudyRow } from '../row.js';
import { textOfEach } from './text-of-each.js';

export const FORMAT_VERSION = 1;
const [MANIFEST, JOURNAL] = ['manifest.json', 'cells.jsonl'];

const named = z.array(
  z.looseObject({
    /** Its name in the results. */
    name: z.string(),
  }),
);

/** Loose, and free of the definition's defaults, so that it reads the same in every release. */
const manifestSchema = z.looseObject({
  /** The version of the folder's format. */
  formatVersion: z.literal(FORMAT_VERSION),
  /** The version of curveres that ran the study. */
  version: z.string(),
  /** A random name for this folder's jobs on a queue. */
  run: z.string().regex(/^[0-9a-f]+$/),
  /** The study's definition, with its defaults and names filled in. */
  definition: z.looseObject({
    /** The study's name. */
    name: z.string(),
    /** The seed from which those of all cells come. */
    seed: z.number(),
    /** How many replicates were asked for. */
    replicates: z.int(),
    /** The data sets, as they were defined. */
    datasets: named,
    /** The perturbations, as they were defined. */
    perturbations: named,
    /** The methods, as they were defined. */
    methods: named,
    /** The names of the metrics. */
    metrics: z.array(z.string()),
  }),
  /** The digests of the data sets that come from files. */
  sources: z.array(z.string()),
  /** The digests of your modules that the study uses. */
  code: z.array(z.string()),
  /** A digest of all that the results depend on. */
  fingerprint: z.string(),
  /** How many cells the whole study has. */
  cells: z.int(),
});
export type Manifest = z.output<typeof manifestSchema>;

export interface StoredStudy extends Manifest {
  /** The finished cells, in the definition's order. */
  rows: StudyRow[];
}

async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return String(await asUtf8(await readFile(path)));
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(systemCode(error))) return undefined;
    throw new CurveresError('FILE_UNREADABLE', `Cannot read ${path}: ${messageOf(error)}.`, { cause: error });
  }
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export async function readManifest(folder: string): Promise<Manifest | undefined> {
  const path = join(folder, MANIFEST);
  const text = await readIfPresent(path);
  if (text === undefined) return undefined;
  const content = parsed(text) as { formatVersion?: number } | undefined;
  if ((content?.formatVersion ?? 0) > FORMAT_VERSION)
    throw unsupported(
      `${path} has the format ${content?.formatVersion}, of a later release. Update curveres.`,
    );
  const manifest = manifestSchema.safeParse(content).data;
  if (!manifest) throw malformed(`${path} is damaged, or is not that of a study. Choose another folder.`);
  return manifest;
}

/** A line that a kill cut short is skipped, and its cell runs again. Of two lines for one cell the later counts. */
export async function readJournal(folder: string): Promise<StudyRow[]> {
  const lines = (await readIfPresent(join(folder, JOURNAL)))?.split('\n') ?? [];
  const rows = new Map<string, StudyRow>();
  for (const line of lines) {
    const row = rowSchema.safeParse(parsed(line)).data;
    if (row) rows.set(identityOf(row), row);
    await yieldIfDue();
  }
  return [...rows.values()];
}

/** By data set, perturbation, method and replicate, without the replicates beyond the definition's. */
export function inOrder(rows: StudyRow[], definition: Manifest['definition']): StudyRow[] {
  const by = (list: { name: string }[], field: 'dataset' | 'perturbation' | 'method') => {
    const places = new Map(list.map(({ name }, at) => [name, at]));
    return (a: StudyRow, b: StudyRow) => (places.get(a[field]) ?? 0) - (places.get(b[field]) ?? 0);
  };
  const dataset = by(definition.datasets, 'dataset');
  const perturbation = by(definition.perturbations, 'perturbation');
  const method = by(definition.methods, 'method');
  return rows
    .filter(({ replicate }) => replicate <= definition.replicates)
    .sort((a, b) => dataset(a, b) || perturbation(a, b) || method(a, b) || a.replicate - b.replicate);
}

/** Opens a study's folder, finished or not. */
export async function loadStudy(folder: string): Promise<StoredStudy> {
  const manifest = typeof folder === 'string' ? await readManifest(folder) : undefined;
  if (!manifest) {
    throw new CurveresError(
      'FILE_UNREADABLE',
      `${folder} holds no study: it has no ${MANIFEST}. Name the output folder of an earlier run.`,
    );
  }
  return { ...manifest, rows: inOrder(await readJournal(folder), manifest.definition) };
}

const lineOf = (row: StudyRow) => `${JSON.stringify(row)}\n`;

/** The record of finished cells, a line for each, from which everything else in the folder is made. */
export class Journal {
  private written: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly path: string,
    private readonly file: FileHandle,
  ) {}

  /** In this order, a kill at any point leaves only rows and tables that agree with the manifest. */
  static async begin(
    folder: string,
    manifest: Manifest,
    kept: StudyRow[],
    stale: string[],
  ): Promise<Journal> {
    const path = join(folder, JOURNAL);
    await writeFileWhole(path, textOfEach(kept, lineOf));
    for (const name of stale) await rm(join(folder, name), { force: true });
    await writeFileWhole(join(folder, MANIFEST), `${JSON.stringify(manifest, null, 2)}\n`);
    return new Journal(path, await open(path, 'a'));
  }

  async add(row: StudyRow): Promise<void> {
    try {
      await (this.written = this.written.then(() => this.file.appendFile(lineOf(row))));
    } catch (error) {
      throw new CurveresError(
        'FILE_UNWRITABLE',
        `Cannot write ${this.path}: ${messageOf(error)}. Free some space and repeat the command.`,
        { cause: error },
      );
    }
  }

  close(): Promise<void> {
    return this.file.close();
  }
}
