const MAX_TEXT = 40;
const MAX_ENTRIES = 6;

/** A short account of any value, for error messages. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value.length > MAX_TEXT ? `${value.slice(0, MAX_TEXT)}...` : value);
  }
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const list = value as ArrayLike<unknown>;
    const entries = list.length <= MAX_ENTRIES ? Array.from(list) : undefined;
    return entries?.every((entry) => typeof entry !== 'object')
      ? `[${entries.map(describeValue).join(', ')}]`
      : `a list of ${list.length}`;
  }
  if (value instanceof Promise) return 'a promise (await it first)';
  const keys = Object.keys(value);
  return keys.length > 0 ? `an object with ${keys.slice(0, MAX_ENTRIES).join(', ')}` : 'an empty object';
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function formatBytes(bytes: number): string {
  return bytes >= 1e9 ? `${(bytes / 1e9).toFixed(1)} GB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

export function percent(fraction: number): string {
  return Number.isNaN(fraction) ? '–' : `${Number((100 * fraction).toPrecision(3))} %`;
}

export function brief(value: number, digits = 4): string {
  return String(Number(value.toPrecision(digits)));
}

/** A name in camel case, as the command spells it. */
export function hyphenated(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}
