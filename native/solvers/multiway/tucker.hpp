#pragma once

#include "linalg/tensor.hpp"
#include "solvers/iteration/convergence.hpp"

namespace curveres {

// The array on the bases of every mode but `skipped`, which may be beyond the last.
Tensor projectModes(const Context& context, const Matrix& cells, const Sizes& sizes, const Loadings& bases,
                    size_t skipped);

// The least-squares Tucker model by alternating SVDs (Kroonenberg and de Leeuw, Psychometrika 1980), from the
// given bases. No rank may exceed the product of the others.
Tucker fitTucker(const Context& context, const Matrix& cells, const Sizes& sizes, Loadings bases,
                 Convergence& convergence);

}  // namespace curveres
