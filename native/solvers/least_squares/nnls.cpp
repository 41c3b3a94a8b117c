#include "solvers/least_squares/nnls.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "solvers/least_squares/bounded.hpp"

namespace curveres {
namespace {

constexpr double kRefineBelow = 1e-4;
constexpr int kRefinements = 4;

// Judged on columns of unit length, since their scale costs no precision.
bool illConditioned(const NormalEquations& equations) {
  const size_t size = equations.unknowns();
  Matrix cosines(size, size);
  for (size_t i = 0; i < size; ++i) {
    for (size_t j = 0; j < size; ++j) {
      const double lengths = std::sqrt(equations.gramAt(i, i, 0)) * std::sqrt(equations.gramAt(j, j, 0));
      cosines(i, j) = lengths > 0 ? equations.gramAt(i, j, 0) / lengths : 0;
    }
  }
  return symmetricEigen(cosines).values.back() < kRefineBelow;
}

// a'(b - a x), from the true residuals.
Matrix residualSlopes(const Context& context, const Matrix& columns, const Matrix& b, const Matrix& x) {
  Matrix slopes =
      sumOverBlocks(context, b, x.rows(), x.columns(), [&](size_t begin, size_t end, Matrix& sum) {
        const Matrix& misfit = misfitBlock(b, columns, x, begin, end);
        kernels().accumulate(rowsOf(misfit, 0, end - begin), coefficientsOf(columns, begin), b.stride(),
                             sum.row(0), sum.stride());
      });
  for (size_t j = 0; j < slopes.rows(); ++j) slopes.scaleRow(j, -1);
  return slopes;
}

}  // namespace

size_t nnls(const Context& context, const Matrix& a, const Matrix& b, Matrix& x) {
  const size_t unknowns = a.columns();
  require(a.rows() == b.rows() && x.hasShape(unknowns, b.columns()), "a, b and x of matching sizes");
  const Matrix columns = a.transposed();
  NormalEquations equations{packedGram(columns), combineRows(context, b, columns)};
  Region region{Matrix(unknowns, 1), Matrix(unknowns, 1), {}, {}};
  for (size_t j = 0; j < unknowns; ++j) region.upper(j, 0) = std::numeric_limits<double>::infinity();
  size_t unproven = solveBounded(context, equations, region, x);
  if (!illConditioned(equations)) return unproven;

  // Normal equations square the condition number. Solving again for a correction wins the precision back.
  for (int round = 0; round < kRefinements; ++round) {
    equations.rhs = residualSlopes(context, columns, b, x);
    region.lower = x;
    for (size_t j = 0; j < unknowns; ++j) region.lower.scaleRow(j, -1);
    Matrix correction(unknowns, b.columns());
    unproven = solveBounded(context, equations, region, correction);
    std::transform(x.cells().begin(), x.cells().end(), correction.row(0), x.row(0), std::plus<>());
  }
  return unproven;
}

}  // namespace curveres
