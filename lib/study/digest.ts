import { createHash } from 'node:crypto';

export function digestOf(content: string | Uint8Array): string {
  return createHash('sha256').update(content).digest('hex').slice(0, 24);
}

/** JSON with sorted keys, so that the order in which options were written means nothing. */
export function canonical(value: unknown): string {
  return JSON.stringify(value, (_key, field: unknown) =>
    typeof field === 'object' && field !== null && !Array.isArray(field)
      ? Object.fromEntries(Object.entries(field).sort(([a], [b]) => (a < b ? -1 : 1)))
      : field,
  );
}

/** 31 bits, which any other library takes as a seed too. Stored results rest on this staying as it is. */
export function seedOf(...identity: (string | number)[]): number {
  return parseInt(digestOf(JSON.stringify(identity)).slice(0, 8), 16) >>> 1;
}
