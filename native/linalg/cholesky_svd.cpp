#include "linalg/cholesky_svd.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/cross_product.hpp"
#include "linalg/lapack.hpp"

namespace curveres {
namespace {

constexpr size_t kSliceRows = 512;
// The second round ends orthogonal to rounding only if the first came this close.
constexpr double kNearlyOrthogonal = 0.1;

// Turns the lower triangle of a = l l' into l. False if a is not positive definite.
bool factorise(Matrix& a) {
  const int n = static_cast<int>(a.rows()), lda = static_cast<int>(a.stride());
  int info = 0;
  lapack::dpotrf("U", &n, a.row(0), &lda, &info, 1);
  return info == 0;
}

// Rows `begin` to `end` of x, times the inverse of l' or, from the left, the inverse of l' times them.
enum class From { kRight, kLeft };
void divide(const Matrix& lower, From side, size_t begin, size_t end, Matrix& x) {
  const int m = static_cast<int>(x.columns()), n = static_cast<int>(end - begin);
  const int lda = static_cast<int>(lower.stride()), ldb = static_cast<int>(x.stride());
  const double one = 1;
  lapack::dtrsm(side == From::kRight ? "L" : "R", "U", "T", "N", &m, &n, &one, lower.row(0), &lda,
                x.row(begin), &ldb, 1, 1, 1, 1);
}

double distanceFromIdentity(const Matrix& lower) {
  double squares = 0;
  for (size_t i = 0; i < lower.rows(); ++i) {
    for (size_t j = 0; j < i; ++j) squares += 2 * lower(i, j) * lower(i, j);
    squares += (lower(i, i) - 1) * (lower(i, i) - 1);
  }
  return std::sqrt(squares);
}

}  // namespace

std::optional<Svd> choleskySvd(const Context& context, const Matrix& x) {
  const size_t width = x.columns();
  const auto forSlices = [&](const auto& visit) {
    context.parallelFor(ceilDivide(x.rows(), kSliceRows), [&](size_t slice) {
      visit(slice * kSliceRows, std::min((slice + 1) * kSliceRows, x.rows()));
    });
  };
  Matrix first = crossProduct(context, x);
  if (!factorise(first)) return std::nullopt;
  Matrix basis(x.rows(), width);
  forSlices([&](size_t begin, size_t end) {
    std::copy(x.row(begin), x.row(end), basis.row(begin));
    divide(first, From::kRight, begin, end, basis);
  });
  Matrix second = crossProduct(context, basis);
  if (!(distanceFromIdentity(second) < kNearlyOrthogonal) || !factorise(second)) return std::nullopt;

  Svd svd = thinSvd(multiply(second, first, Op::kTransposed, Op::kTransposed));
  divide(second, From::kLeft, 0, width, svd.u);
  forSlices([&](size_t begin, size_t end) {
    basis.setBlock(begin, 0, multiply(basis.block(begin, end - begin, 0, width), svd.u));
  });
  svd.u = std::move(basis);
  return svd;
}

}  // namespace curveres
