#pragma once

#include "solvers/observations/observations.hpp"

namespace curveres {

// Unweighted data projected onto a few spectral directions: those of a model's spectra, and those of its
// column equations. The equations are then exact at that model, and the loss near it errs only by the
// product of the two sides' changes.
class CompressedObservations final : public EquationSource {
 public:
  CompressedObservations(const Context& context, const Matrix& x, const Matrix& spectra,
                         const Matrix& columnRhs);

  NormalEquations& rowEquations(const Matrix& spectra) override;
  NormalEquations columnEquations(const Matrix& concentrations) override;
  NormalEquations fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                 const Matrix& concentrations) override;

 private:
  Matrix reduce(const Matrix& spectra) const;
  NormalEquations expand(NormalEquations equations) const;

  const Context& context_;
  Matrix basis_;   // orthonormal rows
  Matrix scores_;  // rows x directions
  Observations reduced_;
};

}  // namespace curveres
