import type { Factors } from '../core/resolution.js';
import type { ResidentMatrix } from './resident.js';
import type { Weights } from './weights.js';

/** As native/solvers/explore/residual_evidence.hpp. The profiles of its leading factors have unit length. */
export interface ResidualEvidence extends Factors {
  singularValues: Float64Array;
  squaresOfRows: Float64Array;
  squaresOfColumns: Float64Array;
  worstRow: Float64Array;
  lagInRows: number;
  lagInColumns: number;
}

export function residualEvidence(
  { matrix, weights }: { matrix: ResidentMatrix; weights?: Weights },
  { concentrations, spectra }: Factors,
  factors: number,
): Promise<ResidualEvidence> {
  const request = { left: concentrations, right: spectra, factors };
  return matrix.call('residualEvidence', weights ? { ...request, weights: weights.handle } : request);
}
