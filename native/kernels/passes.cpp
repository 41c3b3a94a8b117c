#include "kernels/passes.hpp"

#include <algorithm>
#include <array>

#include "base/chunks.hpp"

namespace curveres {

Matrix& scratch(ScratchSlot slot, size_t rows, size_t columns) {
  thread_local std::array<Matrix, 2> buffers;
  Matrix& buffer = buffers[static_cast<size_t>(slot)];
  if (buffer.rows() < rows || buffer.columns() != columns) buffer = Matrix(rows, columns);
  return buffer;
}

Matrix sumOverBlocks(const Context& context, const Matrix& x, size_t sumRows, size_t sumColumns,
                     const BlockVisitor& visit) {
  const Chunks chunks(x.rows(), x.columns());
  std::vector<Matrix> sums(chunks.count());
  context.parallelFor(chunks.count(), [&](size_t chunk) {
    sums[chunk] = Matrix(sumRows, sumColumns);
    for (size_t begin = chunks.begin(chunk); begin < chunks.end(chunk); begin += kBlockRows) {
      visit(begin, std::min(begin + kBlockRows, chunks.end(chunk)), sums[chunk]);
    }
  });
  if (sums.empty()) return {sumRows, sumColumns};
  Matrix total = std::move(sums.front());
  const std::span<double> cells = total.cells();
  for (size_t chunk = 1; chunk < sums.size(); ++chunk) {
    const double* part = sums[chunk].row(0);
    for (size_t cell = 0; cell < cells.size(); ++cell) cells[cell] += part[cell];
  }
  return total;
}

Matrix projectRows(const Context& context, const Matrix& x, const Matrix& basis) {
  require(basis.columns() == x.columns(), "a basis as wide as the data");
  Matrix scores(basis.rows(), x.rows());
  sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    kernels().project(rowsOf(x, begin, end), rowsOf(basis), x.stride(), scores.row(0) + begin,
                      scores.stride());
  });
  return scores;
}

Matrix combineRows(const Context& context, const Matrix& x, const Matrix& coefficients) {
  require(coefficients.columns() == x.rows(), "a coefficient for each row of the data");
  return sumOverBlocks(context, x, coefficients.rows(), x.columns(),
                       [&](size_t begin, size_t end, Matrix& sum) {
                         kernels().accumulate(rowsOf(x, begin, end), coefficientsOf(coefficients, begin),
                                              x.stride(), sum.row(0), sum.stride());
                       });
}

Matrix applyCrossProduct(const Context& context, const Matrix& x, const Matrix& basis) {
  require(basis.columns() == x.columns(), "a basis as wide as the data");
  return sumOverBlocks(context, x, basis.rows(), x.columns(), [&](size_t begin, size_t end, Matrix& sum) {
    Matrix& scores = scratch(ScratchSlot::kCoefficients, basis.rows(), kBlockRows);
    kernels().project(rowsFetching(x, begin, end, false), rowsOf(basis), x.stride(), scores.row(0),
                      scores.stride());
    kernels().accumulate(rowsFetching(x, begin, end, true), {scores.row(0), scores.stride(), 1, basis.rows()},
                         x.stride(), sum.row(0), sum.stride());
  });
}

Matrix& misfitBlock(const Matrix& x, const Matrix& left, const Matrix& right, size_t begin, size_t end) {
  Matrix& misfit = scratch(ScratchSlot::kBlock, end - begin, x.columns());
  std::transform(x.row(begin), x.row(end), misfit.row(0), [](double value) { return -value; });
  kernels().accumulate(rowsOf(right), {left.row(0) + begin, 1, left.stride(), end - begin}, x.stride(),
                       misfit.row(0), misfit.stride());
  return misfit;
}

}  // namespace curveres
