#include "linalg/polar.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "kernels/passes.hpp"

// The block is L Q with orthonormal rows in Q. One-sided Jacobi rotations give L = U S V', and the answer is
// U V' Q.
namespace curveres {
namespace {

constexpr int kMaxSweeps = 30;
constexpr double kOrthogonal = 1e-14;
// Of the block's size: less than this of a row is rounding, and any new direction serves instead.
constexpr double kNothingLeft = 1e-15;

// Makes row j orthogonal to those before it, adding what it takes away to `overlaps`. Returns its length.
double orthogonalise(Matrix& q, size_t j, double* overlaps, double* work) {
  for (int pass = 0; pass < 2 && j > 0; ++pass) {
    for (size_t i = 0; i < j; ++i) {
      work[i] = -dotRows(q, i, q, j);
      if (overlaps != nullptr) overlaps[i] -= work[i];
    }
    kernels().accumulate(rowsOf(q, 0, j), {work, 0, 1, 1}, q.stride(), q.row(j), q.stride());
  }
  return std::sqrt(dotRows(q, j, q, j));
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

// Rotates pairs of rows until their left halves are orthogonal.
void rotateRows(Matrix& pair) {
  const size_t k = pair.rows();
  bool rotated = true;
  for (int sweep = 0; sweep < kMaxSweeps && rotated; ++sweep) {
    rotated = false;
    for (size_t i = 1; i < k; ++i) {
      for (size_t j = 0; j < i; ++j) {
        double* a = pair.row(j);
        double* b = pair.row(i);
        double aa = 0, bb = 0, ab = 0;
        for (size_t at = 0; at < k; ++at) {
          aa += a[at] * a[at];
          bb += b[at] * b[at];
          ab += a[at] * b[at];
        }
        if (ab * ab <= kOrthogonal * kOrthogonal * aa * bb) continue;
        rotated = true;
        const double gap = bb - aa;
        const double tangent = 2 * ab / (gap + std::copysign(std::sqrt(gap * gap + 4 * ab * ab), gap));
        const double cosine = 1 / std::sqrt(1 + tangent * tangent), sine = cosine * tangent;
        for (size_t at = 0; at < 2 * k; ++at) {
          const double first = a[at];
          a[at] = cosine * first - sine * b[at];
          b[at] = sine * first + cosine * b[at];
        }
      }
    }
  }
}

}  // namespace

void orthonormaliseNearest(Matrix& rows, size_t begin, size_t end) {
  const size_t k = rows.rows();
  require(end - begin >= k, "at least as many points as components");
  Matrix q = rows.block(0, k, begin, end - begin);
  const double size = std::sqrt(kernels().dot(q.row(0), q.row(0), q.cells().size()));
  Matrix pair(k, 2 * k);  // L beside the identity, then S V' beside U'
  Matrix mixing(k, k);
  for (size_t j = 0; j < k; ++j) {
    q.scaleRow(j, size > 0 ? 1 / size : 0);
    double length = orthogonalise(q, j, pair.row(j), mixing.row(0));
    pair(j, j) = std::max(length, kNothingLeft);
    pair(j, k + j) = 1;
    if (length <= kNothingLeft) {
      pickNewDirection(q, j);
      length = orthogonalise(q, j, nullptr, mixing.row(0));
    }
    q.scaleRow(j, 1 / length);
  }
  rotateRows(pair);
  mixing.setZero();
  for (size_t j = 0; j < k; ++j) {
    double square = 0;
    for (size_t at = 0; at < k; ++at) square += pair(j, at) * pair(j, at);
    const double inverse = square > 0 ? 1 / std::sqrt(square) : 0;
    for (size_t i = 0; i < k; ++i) {
      for (size_t at = 0; at < k; ++at) mixing(i, at) += pair(j, k + i) * inverse * pair(j, at);
    }
  }
  Matrix nearest(k, q.columns());
  kernels().accumulate(rowsOf(q), coefficientsOf(mixing), q.stride(), nearest.row(0), nearest.stride());
  rows.setBlock(0, begin, nearest);
}

}  // namespace curveres
