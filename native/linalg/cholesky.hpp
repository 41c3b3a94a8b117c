#pragma once

#include <optional>
#include <span>

#include "base/matrix.hpp"

namespace curveres {

// A = U'U on the vector kernels: up to a few hundred unknowns, LAPACK spends more on packing than on the
// work.
class Cholesky {
 public:
  // Reads the upper triangle. Nothing if the matrix is not positive definite.
  static std::optional<Cholesky> of(Matrix a);

  // These work in place, on a matrix with a row for each unknown. The first gives U'^-1 B, the others A^-1 B.
  void whiten(Matrix& sides) const;
  void solve(Matrix& sides) const;
  void solve(std::span<double> side) const;

 private:
  explicit Cholesky(Matrix upper) : upper_(std::move(upper)) {}

  Matrix upper_;  // below its diagonal lie leftovers
};

}  // namespace curveres
