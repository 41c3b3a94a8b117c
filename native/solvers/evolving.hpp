#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

// Eigenvalues of the cross products of many overlapping parts of a matrix: a row for each part, descending.
namespace curveres {

// Window w holds the rows members[borders[w]] to members[borders[w + 1] - 1]. Products of rows that two
// consecutive windows share are formed once.
Matrix windowEigenvalues(const Context& context, const Matrix& x, const std::vector<size_t>& members,
                         const std::vector<size_t>& borders, size_t count);

}  // namespace curveres
