#pragma once

#include <functional>

#include "base/context.hpp"
#include "solvers/normal_equations.hpp"

namespace curveres {

// The data of a bilinear model, and the passes over them that form each side's normal equations.
// Concentrations are components x rows, spectra components x columns.
class Observations {
 public:
  // Solves the concentrations of a range of rows, whose equations are ready.
  using RowSolver = std::function<void(const NormalEquations&, size_t begin, size_t end)>;

  Observations(const Context& context, const Matrix& x);

  const Matrix& data() const { return x_; }
  double sumOfSquares() const { return sumOfSquares_; }

  NormalEquations& rowEquations(const Matrix& spectra);
  NormalEquations columnEquations(const Matrix& concentrations) const;
  // Both at the cost of reading the data once: each block of rows is solved and used while it is in the
  // cache.
  NormalEquations fusedEquations(const Matrix& spectra, const RowSolver& solve, const Matrix& concentrations);

  // The residual sum of squares, from the residuals themselves.
  double residualSum(const Matrix& concentrations, const Matrix& spectra) const;

 private:
  void prepareRows(const Matrix& spectra);
  void projectBlock(const Matrix& spectra, size_t begin, size_t end);
  void accumulateBlock(const Matrix& concentrations, size_t begin, size_t end, Matrix& sum) const;

  const Context& context_;
  const Matrix& x_;
  double sumOfSquares_;
  NormalEquations rows_;
};

}  // namespace curveres
