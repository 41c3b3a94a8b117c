#pragma once

#include "linalg/tensor.hpp"

namespace curveres {

struct DirectRequest {
  size_t components;
  // The two modes whose profiles come from the eigenproblem. All the others together count the slabs.
  size_t rowMode, columnMode;
  // Uses every slab (projective rotation), not the two strongest combinations of them.
  bool allSlabs;
  // Otherwise: how many pairs of combinations to try, of which the best fit is kept.
  size_t pencils;
};

struct DirectResult {
  Loadings loadings;
  // Components whose eigenvalue is complex: real combinations of their eigenvectors stand in for them.
  size_t complex;
  // The smallest distance between two eigenvalues, as the sine of an angle. At 0 they cannot be told apart.
  double separation;
};

// A multilinear decomposition without iteration, of a core whose strongest directions come first.
DirectResult directTrilinear(const Context& context, const Tensor& core, const DirectRequest& request);

}  // namespace curveres
