#pragma once

#include "base/context.hpp"
#include "linalg/dense.hpp"

namespace curveres {

// The leading `rank` singular triplets. A large matrix is neither copied nor fully decomposed.
Svd truncatedSvd(const Context& context, const Matrix& x, size_t rank);

}  // namespace curveres
