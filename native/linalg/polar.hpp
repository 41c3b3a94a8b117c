#pragma once

#include <span>

#include "base/matrix.hpp"

namespace curveres {

// Blocks that are treated side by side.
inline constexpr size_t kPolarBatch = 8;

// Replaces each of up to kPolarBatch blocks, which have the same few rows, by the nearest one with
// orthonormal rows. Written out, because LAPACK's set-up costs more than the work at these sizes.
void orthonormaliseNearest(std::span<Matrix> blocks);

}  // namespace curveres
