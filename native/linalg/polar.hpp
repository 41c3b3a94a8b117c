#pragma once

#include "base/matrix.hpp"

namespace curveres {

// Replaces the columns from `begin` to `end` of a few rows by the nearest block with orthonormal rows.
// Written out, because LAPACK's set-up costs more than the work at these sizes.
void orthonormaliseNearest(Matrix& rows, size_t begin, size_t end);

}  // namespace curveres
