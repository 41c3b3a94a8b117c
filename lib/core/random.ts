import { zeros, type NdArray } from './array.js';

/** Seeded random numbers (the SFC32 generator). Written here because stored seeds must mean the same forever. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private counter = 1;
  private spare: number | undefined;

  /** Each `stream` of a seed is an independent sequence. */
  constructor(seed: number, stream = 0) {
    this.a = seed | 0;
    this.b = Math.floor(seed / 2 ** 32) ^ 0x9e3779b9;
    this.c = stream | 0;
    for (let round = 0; round < 20; round++) this.bits();
  }

  private bits(): number {
    const result = (this.a + this.b + this.counter++) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result >>> 0;
  }

  /** Strictly between `low` and `high`. */
  uniform(low = 0, high = 1): number {
    return low + ((high - low) * (this.bits() + 0.5)) / 2 ** 32;
  }

  /** A whole number from 0 to `count - 1`. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  normal(mean = 0, deviation = 1): number {
    let value = this.spare;
    this.spare = undefined;
    if (value === undefined) {
      const radius = Math.sqrt(-2 * Math.log(this.uniform()));
      const angle = this.uniform(0, 2 * Math.PI);
      value = radius * Math.cos(angle);
      this.spare = radius * Math.sin(angle);
    }
    return mean + deviation * value;
  }
}

/** Values between 0 and 1, one profile to a row. */
export function randomProfiles(random: Random, components: number, length: number): NdArray {
  const profiles = zeros(components, length);
  return { ...profiles, data: profiles.data.map(() => random.uniform()) };
}
