import { CurveresError } from '../core/errors.js';
import { locate } from '../core/layout.js';
import { bordersOf, range, sum } from '../core/vectors.js';
import type { Selection, Stretch } from './options.js';

export interface PositionsSpec {
  /** What messages call these constraints, such as `constraints.spectra`. */
  path: string;
  components: number;
  /** The lengths of the stacked parts, and what one part and one point are called. */
  parts: number[];
  partName: 'run' | 'detector';
  pointName: string;
  /** With a mask: the points that are fitted. */
  kept?: number[];
  /** Runs x components. */
  presence?: Float64Array[];
}

/** The profiles of one side as the user counts them. Turns options into checked positions. */
export class ProfilePositions {
  readonly components: number;
  readonly length: number;
  readonly borders: number[];

  constructor(readonly spec: PositionsSpec) {
    this.components = spec.components;
    this.length = sum(spec.parts);
    this.borders = bordersOf(spec.parts);
  }

  invalid(option: string, problem: string): CurveresError {
    return new CurveresError('INVALID_OPTION', `${this.spec.path}.${option} ${problem}`);
  }

  conflict(problem: string): CurveresError {
    return new CurveresError('CONFLICTING_CONSTRAINTS', `${this.spec.path}: ${problem}`);
  }

  component(option: string, component: number): number {
    if (component < this.components) return component;
    throw this.invalid(
      option,
      `names component ${component}, but they are counted from 0 to ${this.components - 1}.`,
    );
  }

  select(option: string, selection: Selection | undefined): number[] {
    if (Array.isArray(selection))
      return [...new Set(selection)].map((component) => this.component(option, component));
    return selection ? range(this.components) : [];
  }

  /** The first point of a stretch and the one after its last, across all parts. */
  span(option: string, stretch: Stretch): [number, number] {
    const { partName, parts, pointName } = this.spec;
    const otherName = partName === 'run' ? 'detector' : 'run';
    if (stretch[otherName] !== undefined)
      throw this.invalid(option, `takes a ${partName}, not a ${otherName}.`);
    const part = stretch[partName];
    if (part !== undefined && part >= parts.length) {
      throw this.invalid(
        option,
        `names ${partName} ${part}, but they are counted from 0 to ${parts.length - 1}.`,
      );
    }
    const [offset, length] = part === undefined ? [0, this.length] : [this.borders[part], parts[part]];
    const { start = 0, end = length } = stretch;
    if (start >= end || end > length) {
      throw this.invalid(
        option,
        `runs from ${pointName} ${start} up to ${end}. Keep it within the ${length} ${pointName}s, ` +
          'counted from 0, with its start before its end.',
      );
    }
    return [offset + start, offset + end];
  }

  describe(point: number): string {
    const { parts, partName, pointName } = this.spec;
    const { part, offset } = locate(parts, point);
    return `${pointName} ${offset}${parts.length > 1 ? ` of ${partName} ${part}` : ''}`;
  }
}
