#pragma once

#include <functional>

#include "kernels/kernels.hpp"
#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// Forms the normal equations of each side of a bilinear model. Concentrations are components x rows, spectra
// components x columns.
class EquationSource {
 public:
  // Solves the concentrations of a range of rows, whose equations it gets from column 0 on.
  using RowSolver = std::function<void(NormalEquations&, size_t begin, size_t end, Upcoming)>;

  virtual ~EquationSource() = default;

  // Valid until the next call.
  virtual NormalEquations& rowEquations(const Matrix& spectra) = 0;
  virtual NormalEquations columnEquations(const Matrix& concentrations) = 0;
  // The column equations for the concentrations that `solve` leaves, at the cost of reading the data once.
  virtual NormalEquations fusedEquations(const Matrix& spectra, const RowSolver& solve,
                                         const Matrix& concentrations) = 0;
};

}  // namespace curveres
