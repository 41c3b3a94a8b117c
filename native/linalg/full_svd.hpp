#pragma once

#include "base/context.hpp"
#include "linalg/dense.hpp"

namespace curveres {

// The thin SVD of a matrix of any length. LAPACK cannot be interrupted, so it gets one block of lines at a
// time, and at last a square with the shorter side.
Svd fullSvd(const Context& context, const Matrix& x);

}  // namespace curveres
