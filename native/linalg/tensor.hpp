#pragma once

#include <span>
#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

// An array of any order is a matrix with a column for each position of its last mode, and its sizes.
namespace curveres {

using Sizes = std::vector<size_t>;
// A matrix for each mode, with one profile or basis vector to a row.
using Loadings = std::vector<Matrix>;

struct Tensor {
  Matrix cells;
  Sizes sizes;
};

// The positions before a mode and those after it, among the modes that `sizes` lists.
struct Around {
  size_t outer = 1, inner = 1;
  Around(std::span<const size_t> sizes, size_t mode);
};

// Every line along one mode, one to a row.
Matrix fibresOf(const Matrix& cells, const Sizes& sizes, size_t mode);
// The array with one mode replaced by its coordinates on the rows of `basis`.
Tensor shrinkMode(const Context& context, const Matrix& cells, const Sizes& sizes, size_t mode,
                  const Matrix& basis);
// Row j is the Kronecker product of the rows j of all the matrices. Of none, it is a single 1.
Matrix khatriRao(std::span<const Matrix> loadings, size_t rows);
// Row j of `table` is an array over the modes of `loadings`. Sums it against the rows j of all but one mode.
Matrix contractAllBut(const Matrix& table, std::span<const Matrix> loadings, size_t mode);

// An array as a small core, and an orthonormal basis for each mode with its strongest direction first.
struct Tucker {
  Tensor core;
  Loadings bases;
};
// Nearly the leading right singular vectors, from a fixed number of passes.
Matrix roughBasis(const Context& context, const Matrix& x, size_t rank);
// The sequentially truncated higher-order SVD (Vannieuwenhoven et al., SIAM J. Sci. Comput. 2012).
Tucker compress(const Context& context, const Matrix& cells, const Sizes& sizes, const Sizes& ranks);

}  // namespace curveres
