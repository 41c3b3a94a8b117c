/** Points of viridis, and a blue to red scale through white. Both can be read with any form of colour blindness. */
const SEQUENTIAL = [0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725];
const DIVERGING = [0x2166ac, 0x67a9cf, 0xd1e5f0, 0xf7f7f7, 0xfddbc7, 0xef8a62, 0xb2182b];

export const SHADES = 255;

/** Red, green, blue and opacity for each shade, from the lowest value to the highest. */
export function rampOf(diverging: boolean | undefined): number[][] {
  const stops = diverging ? DIVERGING : SEQUENTIAL;
  return Array.from({ length: SHADES }, (_, shade) => {
    const position = (shade / (SHADES - 1)) * (stops.length - 1);
    const below = Math.min(Math.floor(position), stops.length - 2);
    const channel = (shift: number) => {
      const [from, to] = [(stops[below] >> shift) & 0xff, (stops[below + 1] >> shift) & 0xff];
      return Math.round(from + (position - below) * (to - from));
    };
    return [channel(16), channel(8), channel(0), 0xff];
  });
}
