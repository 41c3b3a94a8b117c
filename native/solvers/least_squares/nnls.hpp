#pragma once

#include "base/context.hpp"
#include "base/matrix.hpp"

namespace curveres {

// min |a x - b| with x >= 0, for every column of b. x is the warm start, then the solution.
// Returns how many columns are not proven optimal.
size_t nnls(const Context& context, const Matrix& a, const Matrix& b, Matrix& x);

}  // namespace curveres
