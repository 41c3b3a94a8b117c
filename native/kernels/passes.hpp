#pragma once

#include <functional>
#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"
#include "kernels/kernels.hpp"

// Threaded passes over a whole matrix. Profiles are stored one to a row, whichever side they belong to.
namespace curveres {

// The most rows handled together.
inline constexpr size_t kBlockRows = 64;

// Few enough that this block and the next stay in the second-level cache between two uses.
inline size_t rowsUsedTwice(const Matrix& matrix) {
  return matrix.stride() <= 640 ? kBlockRows : matrix.stride() <= 1280 ? kBlockRows / 2 : kBlockRows / 4;
}

// Small enough for a core's second-level cache to hold two or three.
inline bool staysCached(const Matrix& matrix) { return matrix.cells().size() <= 32768; }

inline Rows rowsOf(const Matrix& matrix, size_t begin, size_t end) {
  return {matrix.row(begin), matrix.stride(), end - begin};
}
inline Rows rowsOf(const Matrix& matrix) { return rowsOf(matrix, 0, matrix.rows()); }
inline Rows fetching(Rows rows, Upcoming upcoming) { return {rows.data, rows.stride, rows.count, upcoming}; }

// The rows that follow a block, handed out in parts to the kernels that work on the block.
class NextBlock {
 public:
  NextBlock(const Matrix& matrix, size_t begin, size_t end);
  // The next `share` of them, a fraction.
  Upcoming take(double share);

 private:
  const double* next_;
  size_t length_, left_;
};

inline Coefficients coefficientsOf(const Matrix& profiles, size_t firstColumn = 0) {
  return {profiles.row(0) + firstColumn, profiles.stride(), 1, profiles.rows()};
}
inline double dotRows(const Matrix& a, size_t i, const Matrix& b, size_t j) {
  return kernels().dot(a.row(i), b.row(j), a.stride());
}

// target += coefficients times rows, on the calling thread.
inline void addCombinations(Matrix& target, Coefficients coefficients, const Matrix& rows) {
  kernels().accumulate(rowsOf(rows), coefficients, rows.stride(), target.row(0), target.stride());
}

// Visits the rows of `x` block by block, in parallel. A visit may add to `sum`, a sumRows x sumColumns matrix
// of its chunk's own; the total over the chunks is returned.
using BlockVisitor = std::function<void(size_t begin, size_t end, Matrix& sum)>;
Matrix sumOverBlocks(const Context& context, const Matrix& x, size_t sumRows, size_t sumColumns,
                     const BlockVisitor& visit, size_t blockRows = kBlockRows);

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
