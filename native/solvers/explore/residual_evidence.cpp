#include "solvers/explore/residual_evidence.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "kernels/passes.hpp"
#include "linalg/gram_schmidt.hpp"
#include "linalg/vectors.hpp"

namespace curveres {
namespace {

Matrix randomSigns(size_t rows, size_t columns) {
  // NOLINTNEXTLINE(cert-msc32-c,cert-msc51-cpp): the same start on every call.
  std::mt19937 random(1);
  Matrix signs(rows, columns);
  for (size_t i = 0; i < rows; ++i) {
    for (double& value : signs.span(i)) value = random() % 2 == 0 ? 1 : -1;
  }
  return signs;
}

// Replaces `rows` by the solution of lower * solution = rows, with zeros where `lower` is singular.
void solveLower(const Matrix& lower, Matrix& rows) {
  for (size_t j = 0; j < rows.rows(); ++j) {
    for (size_t i = 0; i < j; ++i) addScaled(rows.span(j), rows.span(i), -lower(j, i));
    rows.scaleRow(j, lower(j, j) == 0 ? 0 : 1 / lower(j, j));
  }
}

}  // namespace

ResidualEvidence residualEvidence(const Context& context, const Matrix& x, const Matrix* weights,
                                  const Matrix& left, const Matrix& right, size_t factors) {
  const size_t count = std::min({factors, x.rows(), x.columns()}), width = x.stride();
  ResidualEvidence found;
  found.squaresOfRows.resize(x.rows());
  Matrix scores(count, x.rows()), lower(count, count);

  const auto residualsOf = [&](size_t begin, size_t end) -> Matrix& {
    Matrix& block = misfitBlock(x, left, right, begin, end);
    for (size_t i = 0; weights != nullptr && i < end - begin; ++i) {
      for (size_t j = 0; j < x.columns(); ++j) block(i, j) *= std::sqrt((*weights)(begin + i, j));
    }
    return block;
  };

  // The sum holds scores * residuals; with `measure` also the squares and the lags, by column.
  enum : uint8_t { kSquares, kLagInRows, kLagInColumns, kMeasures };
  const auto pass = [&](const Matrix& basis, bool measure) {
    return sumOverBlocks(
        context, x, count + kMeasures, x.columns(), [&](size_t begin, size_t end, Matrix& sum) {
          const Matrix& block = residualsOf(begin, end);
          const Rows rows = rowsOf(block, 0, end - begin);
          kernels().project(rows, rowsOf(basis), width, scores.row(0) + begin, scores.stride());
          kernels().accumulate(rows, coefficientsOf(scores, begin), width, sum.row(0), sum.stride());
          for (size_t i = 0; measure && i < end - begin; ++i) {
            const std::span<const double> row = block.span(i);
            found.squaresOfRows[begin + i] = dotRows(block, i, block, i);
            double* squares = sum.row(count + kSquares);
            for (size_t j = 0; j < row.size(); ++j) squares[j] += row[j] * row[j];
            sum(count + kLagInRows, 0) += dot(row.first(row.size() - 1), row.subspan(1));
            if (i > 0) sum(count + kLagInColumns, 0) += dotRows(block, i, block, i - 1);
          }
        });
  };

  const Matrix first = pass(randomSigns(count, x.columns()), true);
  const std::span<const double> squares = first.span(count + kSquares);
  found.squaresOfColumns.assign(squares.begin(), squares.end());
  found.lagInRows = first(count + kLagInRows, 0);
  found.lagInColumns = first(count + kLagInColumns, 0);
  const auto worst =
      static_cast<size_t>(std::ranges::max_element(found.squaresOfRows) - found.squaresOfRows.begin());
  const std::span<const double> worstRow = residualsOf(worst, worst + 1).span(0);
  found.worstRow.assign(worstRow.begin(), worstRow.end());

  Matrix basis = first.block(0, count, 0, x.columns());
  orthonormaliseInTurn(basis, lower);
  Matrix projected = pass(basis, false).block(0, count, 0, x.columns());
  orthonormaliseInTurn(scores, lower);
  solveLower(lower, projected);
  Svd svd = thinSvd(projected);
  found.left = multiply(svd.u, scores, Op::kTransposed);
  found.right = std::move(svd.vt);
  found.singularValues = std::move(svd.values);
  return found;
}

}  // namespace curveres
