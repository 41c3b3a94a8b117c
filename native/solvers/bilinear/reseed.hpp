#pragma once

#include <optional>

#include "solvers/bilinear/als.hpp"

namespace curveres {

// A new spectrum (1 x columns) for a collapsed component: the largest part of any one row that the model
// leaves unexplained and the component's bounds allow. Nothing if there is none, or if its spectrum is fixed.
std::optional<Matrix> seedFromResiduals(const Context& context, const Observations& observations,
                                        const AlsSettings& settings, const Factors& factors,
                                        size_t component);

}  // namespace curveres
