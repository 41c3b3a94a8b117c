#pragma once

#include "linalg/tensor.hpp"

namespace curveres {

struct DirectRequest {
  size_t components;
  // The two modes whose profiles come from the eigenproblem. All the others together count the slabs.
  size_t rowMode, columnMode;
  // Begins with the eigenvectors that all slabs give together (projective rotation), not with those of two.
  bool allSlabs;
  // How many eigenproblems to try, of which the best fit is kept. The later ones are on random pairs of
  // slabs.
  size_t pencils;
  // The most corrections that then bring all slabs nearer to diagonal at once.
  size_t corrections;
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
