#include "kernels/passes.hpp"

#include <algorithm>
#include <array>

#include "base/chunks.hpp"
#include "base/ordered_sum.hpp"

namespace curveres {

Matrix& scratch(ScratchSlot slot, size_t rows, size_t columns) {
  thread_local std::array<Matrix, 2> buffers;
  Matrix& buffer = buffers[static_cast<size_t>(slot)];
  if (buffer.rows() < rows || buffer.columns() != columns) buffer = Matrix(rows, columns);
  return buffer;
}

NextBlock::NextBlock(const Matrix& matrix, size_t begin, size_t end)
    : next_(matrix.row(end)),
      length_(staysCached(matrix) ? 0 : std::min(end - begin, matrix.rows() - end) * matrix.stride()),
      left_(length_) {}

Upcoming NextBlock::take(double share) {
  const Upcoming part{next_, std::min(static_cast<size_t>(share * static_cast<double>(length_)), left_)};
  next_ += part.length;
  left_ -= part.length;
  return part;
}

Matrix sumOverBlocks(const Context& context, const Matrix& x, size_t sumRows, size_t sumColumns,
                     const BlockVisitor& visit, size_t blockRows) {
  const Chunks chunks(x.rows(), x.columns());
  if (chunks.count() == 0) return {sumRows, sumColumns};

  OrderedSum total(chunks.count());
  // A thread takes several chunks in a row, so that what it fetches ahead is mostly its own.
  constexpr size_t kTasksPerThread = 8;
  const size_t perTask = std::max<size_t>(chunks.count() / (kTasksPerThread * context.threads()), 1);
  context.parallelFor(ceilDivide(chunks.count(), perTask), [&](size_t task) {
    for (size_t chunk = task * perTask; chunk < std::min((task + 1) * perTask, chunks.count()); ++chunk) {
      context.throwIfCancelled();
      Matrix sum(sumRows, sumColumns);
      for (size_t begin = chunks.begin(chunk); begin < chunks.end(chunk); begin += blockRows) {
        visit(begin, std::min(begin + blockRows, chunks.end(chunk)), sum);
      }
      total.add(chunk, std::move(sum));
    }
  });
  return total.take();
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
    NextBlock next(x, begin, end);
    const Rows block = rowsOf(x, begin, end);
    kernels().project(fetching(block, next.take(0.5)), rowsOf(basis), x.stride(), scores.row(0),
                      scores.stride());
    kernels().accumulate(fetching(block, next.take(0.5)), {scores.row(0), scores.stride(), 1, basis.rows()},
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
