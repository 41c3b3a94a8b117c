#pragma once

#include <optional>

#include "base/context.hpp"
#include "linalg/dense.hpp"

namespace curveres {

// The thin SVD of a tall matrix, by two rounds of Cholesky QR (Fukaya et al., ScalA 2014). It is as accurate
// as Householder's QR and nearly all matrix products, but gives nothing if the columns are close to
// dependent.
std::optional<Svd> choleskySvd(const Context& context, const Matrix& x);

}  // namespace curveres
