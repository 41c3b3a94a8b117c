#pragma once

#include <functional>
#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"
#include "kernels/kernels.hpp"

// Threaded passes over a whole matrix. Profiles are stored one to a row, whichever side they belong to.
namespace curveres {

// Rows handled together, few enough to stay in the second-level cache between two uses.
inline constexpr size_t kBlockRows = 64;

inline Rows rowsOf(const Matrix& matrix, size_t begin, size_t end) {
  return {matrix.row(begin), matrix.stride(), end - begin};
}
inline Rows rowsOf(const Matrix& matrix) { return rowsOf(matrix, 0, matrix.rows()); }
// For a block that is used twice: each use fetches one half of the next block.
inline Rows rowsFetching(const Matrix& matrix, size_t begin, size_t end, bool secondHalf) {
  const size_t count = end - begin;
  const bool hasNext = end + count <= matrix.rows();
  return {matrix.row(begin), matrix.stride(), count,
          hasNext ? matrix.row(end + (secondHalf ? count / 2 : 0)) : nullptr};
}
inline Coefficients coefficientsOf(const Matrix& profiles, size_t firstColumn = 0) {
  return {profiles.row(0) + firstColumn, profiles.stride(), 1, profiles.rows()};
}
inline double dotRows(const Matrix& a, size_t i, const Matrix& b, size_t j) {
  return kernels().dot(a.row(i), b.row(j), a.stride());
}

// Visits the rows of `x` block by block, in parallel. A visit may add to `sum`, a sumRows x sumColumns matrix
// of its chunk's own; the total over the chunks is returned.
using BlockVisitor = std::function<void(size_t begin, size_t end, Matrix& sum)>;
Matrix sumOverBlocks(const Context& context, const Matrix& x, size_t sumRows, size_t sumColumns,
                     const BlockVisitor& visit);

// basis x': (k x columns) in, (k x rows) out.
Matrix projectRows(const Context& context, const Matrix& x, const Matrix& basis);
// coefficients x: (k x rows) in, (k x columns) out.
Matrix combineRows(const Context& context, const Matrix& x, const Matrix& coefficients);
// basis x'x, in one pass over x.
Matrix applyCrossProduct(const Context& context, const Matrix& x, const Matrix& basis);

// Rows `begin` to `end` of the model left' right minus x, in a buffer that the thread's next call reuses.
Matrix& misfitBlock(const Matrix& x, const Matrix& left, const Matrix& right, size_t begin, size_t end);

// A buffer of the calling thread, with at least `rows` rows and stale contents. Each slot is a separate one.
enum class ScratchSlot { kBlock, kCoefficients };
Matrix& scratch(ScratchSlot slot, size_t rows, size_t columns);

}  // namespace curveres
