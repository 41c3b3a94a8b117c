import { rotateFit, type RotationOptions } from '../../bilinear/ambiguity/rotate.js';
import { mcrAls, type McrAlsOptions, type McrAlsResult } from '../../bilinear/mcr-als.js';
import { rowsOf } from '../../core/array.js';
import { isList, isMatrixObject, isShaped } from '../../core/convert.js';
import { CurveresError } from '../../core/errors.js';
import type { DataInput } from '../../core/layout.js';
import { yieldIfDue } from '../../core/time-slices.js';
import { parafac2, type Parafac2Options } from '../../multiway/parafac2/parafac2.js';
import type { Settings } from './options.js';

interface Call<Name, Options> {
  /** The name of the function that was called. */
  method: Name;
  /** The options that it was given, apart from the result of the step before. */
  options: Options;
}

/** One call of a public method. */
export type Step =
  Call<'mcrAls', McrAlsOptions> | Call<'chooseRotation', RotationOptions> | Call<'parafac2', Parafac2Options>;

/** A fit, with the calls that make it: each takes the result of the one before as its `start`. */
export interface Candidate {
  fit: McrAlsResult;
  steps: Step[];
}

/** What a fit can start from. */
export interface Lead {
  fit: Pick<McrAlsResult, 'spectra'>;
  steps: Step[];
}

export function lastOptions({ steps }: Candidate): McrAlsOptions {
  return steps[steps.length - 1].options as McrAlsOptions;
}

function requireSpectra({ fit }: Lead): void {
  if (rowsOf(fit.spectra).every((spectrum) => spectrum.some((value) => Math.abs(value) > 0))) return;
  throw new CurveresError(
    'RANK_DEFICIENT',
    'resolve: a component collapsed to zero. Ask for fewer components, or check the sign of the data.',
  );
}

/** Makes the calls of one `resolve`, and keeps track of them. */
export class Fitter {
  private readonly watch: Pick<Settings, 'threads' | 'signal' | 'onProgress' | 'verdict'>;

  /** `shared` goes into every bilinear fit. */
  constructor(
    private readonly data: DataInput,
    readonly shared: McrAlsOptions & { components: number },
    { threads, signal, onProgress }: Pick<Settings, 'threads' | 'signal' | 'onProgress'>,
  ) {
    // Only the fit that is chosen is judged.
    this.watch = { threads, signal, onProgress, verdict: false };
  }

  with(changes: McrAlsOptions): Fitter {
    return new Fitter(this.data, { ...this.shared, ...changes }, this.watch);
  }

  async als(own: McrAlsOptions, lead?: Lead): Promise<Candidate> {
    if (lead) requireSpectra(lead);
    const options = this.merged(own, lead);
    const fit = await mcrAls(this.data, { ...options, ...this.watch, ...(lead && { start: lead.fit }) });
    await yieldIfDue(this.watch.signal);
    return { fit, steps: [...(lead?.steps ?? []), { method: 'mcrAls', options }] };
  }

  /** Rotates a result of `als`. Its step becomes a call of `chooseRotation`, which begins with the same fit. */
  async sparsest(made: Candidate, side: RotationOptions['side']): Promise<Candidate> {
    const options = { ...lastOptions(made), criterion: 'sparsest', side } as const;
    const fit = await rotateFit(this.data, { ...options, ...this.watch }, made.fit);
    return { fit, steps: [...made.steps.slice(0, -1), { method: 'chooseRotation', options }] };
  }

  async parafac2(own: Parafac2Options): Promise<Lead> {
    const options = { components: this.shared.components, seed: this.shared.seed, ...own };
    const fit = await parafac2(this.data, { ...options, ...this.watch, onProgress: undefined });
    return { fit, steps: [{ method: 'parafac2', options }] };
  }

  /** The caller's options outrank the workflow's own. */
  private merged(own: McrAlsOptions, lead?: Lead): McrAlsOptions {
    const entries = [
      ...Object.entries(this.shared),
      ...Object.entries(own).filter(([name]) => !this.has(name)),
    ];
    return Object.fromEntries(
      entries.filter(([name, value]) => value !== undefined && !(lead && name === 'start')),
    );
  }

  private has(name: string): boolean {
    return this.shared[name as keyof McrAlsOptions] !== undefined;
  }
}

const LONGEST_LIST = 40;

/** JavaScript for a value. One that is too large to spell out is named by its place in the caller's options. */
function spell(value: unknown, path: string): string {
  if (typeof value === 'string') return `'${value}'`;
  if (typeof value === 'function' || isShaped(value) || isMatrixObject(value)) return path;
  if (isList(value)) {
    if (value.length > LONGEST_LIST) return path;
    const items = Array.from(value, (item, index) => spell(item, `${path}[${index}]`));
    return `[${items.join(', ')}]`;
  }
  if (typeof value !== 'object' || value === null) return String(value);
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return `{ ${fields.map(([name, field]) => `${name}: ${spell(field, `${path}.${name}`)}`).join(', ')} }`;
}

/** The steps as one expression in `data` and `options`. */
export function formatCall(steps: Step[]): string {
  return steps.reduce((earlier, { method, options }) => {
    const text = spell(options, 'options');
    return `await ${method}(data, ${earlier ? `${text.slice(0, -2)}, start: ${earlier} }` : text})`;
  }, '');
}
