#pragma once

#include <vector>

#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// A penalty that draws a weighted fit away from its optimum, for rotation and displacement:
//   sum over j, c of strength(j, c) * (spectrum(j, c) * mean concentration(j) - target(j, c))^2.
// The product does not change when scale moves between the two sides, so the fit cannot dodge it that way.
class PullPenalty {
 public:
  PullPenalty() = default;
  PullPenalty(Matrix strength, Matrix target) : strength_(std::move(strength)), target_(std::move(target)) {}

  bool active() const { return !strength_.empty(); }
  double value(const Matrix& concentrations, const Matrix& spectra) const;
  void addToColumns(const Matrix& concentrations, NormalEquations& equations) const;

  // The mean ties all rows together. These terms bound the penalty from above with one term per row, exactly
  // at the present concentrations, so that solving the rows apart still descends.
  struct RowTerm {
    double curvature, slope;
  };
  std::vector<RowTerm> rowTerms(const Matrix& concentrations, const Matrix& spectra) const;
  // The equations are those of the rows from `begin` on.
  static void addToRows(const std::vector<RowTerm>& terms, const Matrix& concentrations, size_t begin,
                        size_t end, NormalEquations& equations);

 private:
  Matrix strength_, target_;
};

}  // namespace curveres
