import type { BandMethod, BorgenPlot } from '../../bilinear/ambiguity/bands.js';
import { rowsOf, type NdArray } from '../../core/array.js';
import { percent } from '../../core/describe.js';
import { SIDES } from '../../core/resolution.js';
import { range } from '../../core/vectors.js';
import type { Block, Blocks, Plot } from '../kit/index.js';
import { spectraBetween } from './intervals.js';
import { mapBlocks, runPlots } from './profiles.js';
import { componentCell, panels, type Subject } from './subject.js';

const METHODS: Record<BandMethod, string> = {
  'lawton-sylvestre': 'They are exact, after Lawton and Sylvestre.',
  borgen: "They come from Borgen's feasible regions.",
  optimised: 'They were found by optimisation, so the true ones may be a little wider.',
};

/** Three weights that sum to 1, as a point of an equilateral triangle. */
function inTriangle(weights: NdArray): { x: number[]; y: number[] } {
  const rows = rowsOf(weights);
  return { x: rows.map(([, b, c]) => b + c / 2), y: rows.map(([, , c]) => (c * Math.sqrt(3)) / 2) };
}

function borgenPlot({ names }: Subject, side: string, { outer, inner, regions }: BorgenPlot): Plot {
  const corner = (at: number) => inTriangle({ shape: [1, 3], data: new Float64Array(3).with(at, 1) });
  return {
    type: 'plot',
    title: `Feasible regions of the ${side}`,
    caption:
      'Dots: the fit. Coloured: where else each could lie. Grey: the data. Outer line: the limit of non-negativity.',
    outlines: [
      { ...inTriangle(outer), colour: 'ink' },
      { ...inTriangle(inner), colour: 'grey', filled: true },
      ...regions.map(({ components, outline }) => ({
        ...inTriangle(outline),
        colour: components.length === 1 ? components[0] : ('ink' as const),
        filled: true,
      })),
    ],
    series: range(3).map((colour) => ({ ...corner(colour), label: names[colour], colour, style: 'points' })),
    height: 380,
  };
}

function ambiguityTable(subject: Subject): Block | undefined {
  const rows = subject.fit.ambiguity
    ?.slice(0, subject.names.length)
    .map((each, at) => [
      componentCell(subject, at),
      each.spectrum.toFixed(3),
      each.concentration.toFixed(3),
      ...[each.leastShare, each.share, each.greatestShare].map((share) => percent(share)),
    ]);
  return (
    rows && {
      type: 'table',
      header: ['component', 'spectrum', 'profile', 'least size', 'fitted size', 'greatest size'],
      rows,
      caption:
        'How far each shape can move among the answers that fit equally well: 0 if it is unique, towards 1 if the data ' +
        "leave it open. The size is the length of a component's signal over that of the whole fit.",
    }
  );
}

/** The bounds of window factor analysis. */
export function boundsBlocks(subject: Subject): Blocks {
  if (!subject.fit.bounds) return [];
  const { lower, upper } = subject.fit.bounds;
  return [
    {
      type: 'text',
      text: 'What the profiles could be, given the noise and the tails that it may hide outside the windows.',
    },
    ...runPlots(subject, { lower: lower.concentrations, upper: upper.concentrations }),
    spectraBetween(subject, { lower: lower.spectra, upper: upper.spectra }),
  ];
}

export function ambiguityBlocks(subject: Subject): Blocks {
  const { bands, borgen, maps } = subject.fit;
  if (!bands) return [ambiguityTable(subject)];
  const { lower, upper } = bands.concentrations;
  const widths = { shape: upper.shape, data: upper.data.map((value, at) => value - lower.data[at]) };
  return [
    ambiguityTable(subject),
    {
      type: 'text',
      text: `The bands hold every answer that fits as well under the same constraints. ${METHODS[bands.method]}`,
    },
    ...(maps ? mapBlocks(subject, widths, 'width of the band') : runPlots(subject, bands.concentrations)),
    spectraBetween(subject, bands.spectra),
    borgen && panels(SIDES.map((side) => borgenPlot(subject, side, borgen[side]))),
  ];
}
