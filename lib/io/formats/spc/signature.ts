export const [NEW_LITTLE, NEW_BIG, OLD] = [0x4b, 0x4c, 0x4d];

export function isSpc(head: Buffer): boolean {
  if (head.length < 32 || ![NEW_LITTLE, NEW_BIG, OLD].includes(head[1])) return false;
  // The version byte alone is weak evidence, so the type of the x axis must be a known one too.
  const xType = head[head[1] === OLD ? 16 : 28];
  return xType <= 30 || xType === 255;
}
