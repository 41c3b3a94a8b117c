#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

namespace curveres {

// Parametric time warping (Eilers, Anal. Chem. 2004): the shift is a sum of the rows of `basis`, fitted by
// Gauss-Newton steps on ever less blurred runs, from a constant `start`. `penalty` weighs the differences of
// neighbouring coefficients, for a basis of splines.
std::vector<double> smoothWarp(const Context& context, const Matrix& reference, const Matrix& run,
                               const Matrix& basis, double penalty, double start, size_t reach);

}  // namespace curveres
