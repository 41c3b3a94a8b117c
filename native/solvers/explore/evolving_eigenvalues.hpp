#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

// Eigenvalues of the cross products of many overlapping parts of a matrix: a row for each part, descending.
namespace curveres {

// Of the first row, the first two, and so on. The cross product is updated row by row and decomposed afresh
// every few dozen rows. In between it is seen, unless `exact`, only in the span of its leading eigenvectors
// and the new rows, which leaves the eigenvalues of the noise a little low.
Matrix growingEigenvalues(const Context& context, const Matrix& x, size_t count, bool exact);

// Window w holds the rows members[borders[w]] to members[borders[w + 1] - 1]. Products of rows that two
// consecutive windows share are formed once.
Matrix windowEigenvalues(const Context& context, const Matrix& x, const std::vector<size_t>& members,
                         const std::vector<size_t>& borders, size_t count);

}  // namespace curveres
