#include "linalg/gram_schmidt.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "kernels/passes.hpp"

namespace curveres {
namespace {

// Of a row's square: less than this is rounding.
constexpr double kNothingLeft = 1e-30;
constexpr double kUnderflow = 1e-290;

// Makes row j orthogonal to those before it, and adds what it takes away to `overlaps`. Returns its square.
double orthogonalise(Matrix& q, size_t j, double* overlaps, double* work) {
  for (int pass = 0; pass < 2 && j > 0; ++pass) {
    kernels().project(rowsOf(q, j, j + 1), rowsOf(q, 0, j), q.stride(), work, 1);
    for (size_t i = 0; i < j; ++i) {
      if (overlaps != nullptr) overlaps[i] += work[i];
      work[i] = -work[i];
    }
    kernels().accumulate(rowsOf(q, 0, j), {work, 0, 1, 1}, q.stride(), q.row(j), q.stride());
  }
  return dotRows(q, j, q, j);
}

// Sets row j to the unit vector of which the rows before it hold least.
void pickNewDirection(Matrix& q, size_t j) {
  size_t best = 0;
  double least = 2;
  for (size_t column = 0; column < q.columns(); ++column) {
    double held = 0;
    for (size_t i = 0; i < j; ++i) held += q(i, column) * q(i, column);
    if (held >= least) continue;
    least = held;
    best = column;
  }
  std::fill_n(q.row(j), q.columns(), 0.0);
  q(j, best) = 1;
}

}  // namespace

void orthonormaliseInTurn(Matrix& rows, Matrix& lower) {
  const size_t count = rows.rows();
  require(count <= rows.columns() && lower.hasShape(count, count), "no more rows than they are long");
  double* work = scratch(ScratchSlot::kCoefficients, ceilDivide(count, kBlockRows), kBlockRows).row(0);
  lower.setZero();
  for (size_t j = 0; j < count; ++j) {
    double left = orthogonalise(rows, j, lower.row(j), work);
    if (left > kNothingLeft * dotRows(lower, j, lower, j) + kUnderflow) {
      lower(j, j) = std::sqrt(left);
    } else {
      pickNewDirection(rows, j);
      left = orthogonalise(rows, j, nullptr, work);
    }
    rows.scaleRow(j, 1 / std::sqrt(left));
  }
}

}  // namespace curveres
