#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

namespace curveres {

// Bi-cross-validation (Owen and Perry, Ann. Appl. Stat. 2009). The halves, 0 or 1 for each line, cut x into
// four blocks, and each is predicted from the other three. Returns the squared error for ranks 0 to `count`.
std::vector<double> crossValidate(const Context& context, const Matrix& x,
                                  const std::vector<size_t>& rowHalves,
                                  const std::vector<size_t>& columnHalves, size_t count);

}  // namespace curveres
