import { CurveresError } from '../core/errors.js';

/** Refuses an option that belongs to another method than the chosen one, which would ignore it. */
export function requireOwnOptions<Method extends string, Name extends string>(
  caller: string,
  optionsByMethod: Record<Method, readonly Name[]>,
  settings: { method: NoInfer<Method> } & Partial<Record<NoInfer<Name>, unknown>>,
): void {
  const own = optionsByMethod[settings.method];
  const stray = Object.values<readonly Name[]>(optionsByMethod)
    .flat()
    .find((name) => settings[name] !== undefined && !own.includes(name));
  if (!stray) return;
  const remedy = own.length > 0 ? `Its options are: ${own.join(', ')}` : 'Leave it out';
  throw new CurveresError(
    'INVALID_OPTION',
    `${caller}: the method ${settings.method} takes no ${stray}. ${remedy}.`,
  );
}
