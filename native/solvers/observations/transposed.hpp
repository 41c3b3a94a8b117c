#pragma once

#include "kernels/passes.hpp"
#include "solvers/observations/observations.hpp"

namespace curveres {

// A transposed copy of a small, narrow table. The kernels run along rows, and short ones waste vector lanes.
class TransposedObservations final : public EquationSource {
 public:
  static bool suits(const Observations& observations) {
    const Matrix& x = observations.data();
    return observations.weights() != nullptr && !observations.robust() && staysCached(x) &&
           x.columns() <= kBlockRows && x.rows() >= 2 * x.columns();
  }

  TransposedObservations(const Context& context, const Observations& observations)
      : x_(observations.data().transposed()),
        weights_(observations.weights()->transposed()),
        turned_(context, x_, {&weights_}) {}

  NormalEquations& rowEquations(const Matrix& spectra) override {
    return rows_ = turned_.columnEquations(spectra);
  }
  NormalEquations columnEquations(const Matrix& concentrations) override {
    return turned_.rowEquations(concentrations);
  }
  NormalEquations fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                 const Matrix& concentrations) override {
    solve(rowEquations(spectra), 0, x_.columns(), {});
    return columnEquations(concentrations);
  }

 private:
  Matrix x_, weights_;
  Observations turned_;
  NormalEquations rows_;
};

}  // namespace curveres
