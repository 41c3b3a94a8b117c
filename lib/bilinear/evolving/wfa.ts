import type { z } from 'zod';
import { fromRows, multiply, rowOf, rowsOf, transposed, zeros } from '../../core/array.js';
import type { DataInput, Layout } from '../../core/layout.js';
import { declareMethod } from '../../core/method.js';
import { toResolution, type Factors, type Resolution, type JudgedResolution } from '../../core/resolution.js';
import { addScaled, dot, norm, range } from '../../core/vectors.js';
import { withFactorSpace, type FactorSpace } from '../../explore/factor-space.js';
import { toConcentrationWindows, type ConcentrationWindow } from '../../explore/local/efa.js';
import { noiseEdge } from '../../explore/rank/spectrum.js';
import { boundsTable } from '../bounds-table.js';
import { eigenOutside, findWindows, listWindows, windowMethodOptions, WRONG_WINDOWS } from './elution.js';
import { partnerOf, rotate, toRotated } from './rotation.js';

export type WfaOptions = z.input<typeof windowMethodOptions>;

type Profiles = Pick<Resolution, 'spectra' | 'concentrations'>;

export interface WfaResult extends JudgedResolution {
  /** The window of each component that was used. */
  windows: ConcentrationWindow[];
  /** What the profiles could be, given the noise and the tails that it may hide outside the windows. */
  bounds: {
    /** The lowest that the spectra and the concentrations could be. */
    lower: Profiles;
    /** The highest that the spectra and the concentrations could be. */
    upper: Profiles;
  };
}

const WIDENING = 0.3;
/** Standard deviations of the noise within the bounds. */
const COVERAGE = 3;
/** A tail outside its window may be this many times the limit of detection, since its neighbours mask part of it. */
const HIDDEN_TAIL = 1.5;

type Eigen = Awaited<ReturnType<typeof eigenOutside>>;

/**
 * How far each value may be off, to first order. A component's direction can tilt for as long as the profile that
 * this adds outside its window stays hidden; the tilt mixes other profiles into it, and its spectrum into theirs.
 */
async function margins(
  space: FactorSpace,
  factors: Factors,
  outside: Eigen[],
  rows: number,
): Promise<Factors> {
  const { components, axes, variance } = space;
  const all = range(components);
  const ofLoadings = multiply(factors.spectra, transposed(axes.spectra));
  const ofScores = await partnerOf(space, ofLoadings);
  const hidden = HIDDEN_TAIL ** 2 * Math.max(variance * noiseEdge({ rows, columns: 1 }, 10), space.artefact);
  // mixing[c][m]: how much of profile m may be in profile c.
  const mixing = outside.map(({ values, vectors }, own) =>
    all.map((other) => {
      if (other === own) return 0;
      const reach = all.slice(0, -1).reduce((total, axis) => {
        const stiffness = Math.max(values[axis] - values[components - 1], hidden);
        return total + (dot(rowOf(ofLoadings, other), rowOf(vectors, axis)) ** 2 * hidden) / stiffness;
      }, 0);
      return Math.sqrt(reach) * norm(rowOf(ofScores, own));
    }),
  );
  const [spectra, concentrations] = [rowsOf(factors.spectra), rowsOf(factors.concentrations)];
  const result = {
    spectra: zeros(...factors.spectra.shape),
    concentrations: zeros(...factors.concentrations.shape),
  };
  const spread = COVERAGE * Math.sqrt(variance);
  for (const own of all) {
    const weakness = norm(rowOf(ofLoadings, own).map((value, axis) => value / Math.sqrt(axes.squares[axis])));
    const ofSpectrum = rowOf(result.spectra, own).fill(spread * weakness);
    const ofProfile = rowOf(result.concentrations, own).fill(spread * norm(rowOf(ofScores, own)));
    for (const other of all) {
      // Spectra keep unit length, so the part of another that is parallel goes into the amount.
      const overlap = dot(spectra[own], spectra[other]);
      const across = addScaled(spectra[other].slice(), spectra[own], -overlap);
      addScaled(ofSpectrum, across.map(Math.abs), mixing[other][own]);
      addScaled(ofProfile, concentrations[other].map(Math.abs), mixing[own][other]);
      addScaled(ofProfile, concentrations[own].map(Math.abs), mixing[other][own] * Math.abs(overlap));
    }
  }
  return result;
}

function shifted(layout: Layout, factors: Factors, by: Factors, sign: number): Profiles {
  const side = (name: keyof Factors) => ({
    shape: factors[name].shape,
    data: addScaled(factors[name].data.slice(), by[name].data, sign),
  });
  const moved = { spectra: side('spectra'), concentrations: side('concentrations') };
  const { spectra, concentrations } = toResolution(layout, moved, { rss: 0, sumOfSquares: 1 });
  return { spectra, concentrations };
}

const wfaMethod = declareMethod(wfa, {
  name: 'wfa',
  summary: 'Resolves overlapping peaks by window factor analysis, with bounds on the profiles',
  input: ['runs'],
  options: windowMethodOptions,
  returns: 'resolution',
  source: 'Malinowski, J. Chemometr. 1992',
  example: `await wfa(simulate('dad_runs', { noise: 1e-4 }).data[6], { components: 5 });`,
  outputs: (result) => ({
    lines: listWindows('lies in', result.windows),
    figures: { windows: result.windows },
    files: { 'bounds.csv': boundsTable(result, (end, side) => result.bounds[end][side]) },
  }),
});

/**
 * A compound's profile is the part of the data that is orthogonal to all that is seen outside its window. A peak that
 * lies wholly inside another defeats the windows.
 */
export async function wfa(data: DataInput, options?: WfaOptions): Promise<WfaResult> {
  const settings = wfaMethod.check(options);
  const components = settings.components ?? settings.windows?.length;
  return withFactorSpace(data, { ...settings, components }, async (space, layout) => {
    const { span, windows } = await findWindows('wfa', space, layout, settings, WIDENING);
    const outside = await Promise.all(windows.map((window) => eigenOutside(space, span, window)));
    const factors = await rotate(
      space,
      fromRows(outside.map(({ vectors }) => rowOf(vectors, space.components - 1))),
    );
    const by = await margins(space, factors, outside, span.end - span.start);
    return {
      ...(await toRotated(space, layout, factors, { cause: WRONG_WINDOWS, verdict: settings.verdict })),
      windows: toConcentrationWindows(layout, windows),
      bounds: { lower: shifted(layout, factors, by, -1), upper: shifted(layout, factors, by, 1) },
    };
  });
}
