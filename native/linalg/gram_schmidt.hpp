#pragma once

#include "base/matrix.hpp"

namespace curveres {

// Replaces a few rows, no more than they are long, by orthonormal ones Q, and sets the square `lower` so that
// they were lower Q. A row that depends on those before it gets some new direction, and 0 on the diagonal.
void orthonormaliseInTurn(Matrix& rows, Matrix& lower);

}  // namespace curveres
