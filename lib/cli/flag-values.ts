import type { Option } from 'commander';

/** What was given for these flags, each under the name of its library option. */
export function flagValues(flags: object, declared: readonly Option[]): Record<string, unknown> {
  const names = declared.map((flag) => flag.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
}
