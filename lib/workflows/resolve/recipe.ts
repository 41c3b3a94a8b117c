import { chooseRotation, type RotationOptions } from '../../bilinear/ambiguity/rotate.js';
import { mcrAls, type McrAlsOptions, type McrAlsResult } from '../../bilinear/mcr-als.js';
import { isList, isMatrixObject, isShaped } from '../../core/convert.js';
import type { DataInput } from '../../core/layout.js';
import { parafac2, type Parafac2Options } from '../../multiway/parafac2.js';
import type { Settings } from './options.js';

/** One call of a public method. */
export type Step =
  | { method: 'mcrAls'; options: McrAlsOptions }
  | { method: 'chooseRotation'; options: RotationOptions }
  | { method: 'parafac2'; options: Parafac2Options };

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

/** Makes the calls of one `resolve`, and keeps track of them. */
export class Fitter {
  private readonly watch: Pick<Settings, 'threads' | 'signal' | 'onProgress'>;

  /** `shared` goes into every bilinear fit. */
  constructor(
    private readonly data: DataInput,
    readonly shared: McrAlsOptions & { components: number },
    { threads, signal, onProgress }: Pick<Settings, 'threads' | 'signal' | 'onProgress'>,
  ) {
    this.watch = { threads, signal, onProgress };
  }

  with(changes: McrAlsOptions): Fitter {
    return new Fitter(this.data, { ...this.shared, ...changes }, this.watch);
  }

  async als(own: McrAlsOptions, lead?: Lead): Promise<Candidate> {
    const options = this.merged(own, lead);
    const fit = await mcrAls(this.data, { ...options, ...this.watch, ...(lead && { start: lead.fit }) });
    return { fit, steps: [...(lead?.steps ?? []), { method: 'mcrAls', options }] };
  }

  async rotation(own: RotationOptions, lead?: Lead): Promise<Candidate> {
    const options = this.merged(own, lead);
    const fit = await chooseRotation(this.data, {
      ...options,
      ...this.watch,
      ...(lead && { start: lead.fit }),
    });
    return { fit, steps: [...(lead?.steps ?? []), { method: 'chooseRotation', options }] };
  }

  async parafac2(own: Parafac2Options): Promise<Lead> {
    const options = { components: this.shared.components, seed: this.shared.seed, ...own };
    const fit = await parafac2(this.data, { ...options, ...this.watch, onProgress: undefined });
    return { fit, steps: [{ method: 'parafac2', options }] };
  }

  /** The caller's options outrank the workflow's own. */
  private merged<Options extends McrAlsOptions>(own: Options, lead?: Lead): Options {
    const entries = [
      ...Object.entries(this.shared),
      ...Object.entries(own).filter(([name]) => !this.has(name)),
    ];
    return Object.fromEntries(
      entries.filter(([name, value]) => value !== undefined && !(lead && name === 'start')),
    ) as Options;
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
export function spellCall(steps: Step[]): string {
  return steps.reduce((earlier, { method, options }) => {
    const text = spell(options, 'options');
    return `await ${method}(data, ${earlier ? `${text.slice(0, -2)}, start: ${earlier} }` : text})`;
  }, '');
}
