#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"
#include "linalg/dense.hpp"

namespace curveres {

// What a model leaves of the data, each cell times the root of its weight.
struct ResidualEvidence {
  // The leading factors, one to a row on both sides. Strong ones are exact; those of noise err low.
  Matrix left, right;
  std::vector<double> singularValues;
  std::vector<double> squaresOfRows, squaresOfColumns;
  // The row with the greatest sum of squares.
  std::vector<double> worstRow;
  // The sums of the products of neighbours, within a row and within a column.
  double lagInRows = 0, lagInColumns = 0;
};

// Two passes over x, and no copy of it. `weights` may be null.
ResidualEvidence residualEvidence(const Context& context, const Matrix& x, const Matrix* weights,
                                  const Matrix& left, const Matrix& right, size_t factors);

}  // namespace curveres
