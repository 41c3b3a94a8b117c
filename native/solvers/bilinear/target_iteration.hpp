#pragma once

#include <vector>

#include "base/matrix.hpp"
#include "solvers/iteration/convergence.hpp"

namespace curveres {

// The loop of ITTFA. Each row of `targets` holds a profile's coordinates in the orthonormal rows of `basis`.
// In turn the profile is corrected to be non-negative (and to have one peak) and projected back. It rests
// once the correction is no more than noise would need: the length of its coordinates times `noise`.
void refineTargets(const Matrix& basis, const Matrix& noise, bool unimodal, Convergence& convergence,
                   Matrix& targets);

}  // namespace curveres
