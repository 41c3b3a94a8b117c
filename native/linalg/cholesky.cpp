#include "linalg/cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/passes.hpp"

// The kernel only adds, so a row is negated, gets what it should lose, and is negated again as it is scaled.
namespace curveres {
namespace {

void scaleFrom(Matrix& matrix, size_t row, size_t first, double factor) {
  for (double& value : matrix.span(row).subspan(first)) value *= factor;
}

}  // namespace

std::optional<Cholesky> Cholesky::of(Matrix a) {
  const size_t size = a.rows(), stride = a.stride();
  for (size_t panel = 0; panel < size; panel += kRowAlignment) {
    const size_t end = std::min(panel + kRowAlignment, size);
    // The finished rows from `first` to `row` act on `count` rows from there on.
    const auto update = [&](size_t first, size_t row, size_t count) {
      kernels().accumulate({a.row(first) + panel, stride, row - first},
                           {a.row(first) + row, 1, stride, count}, padded(size) - panel, a.row(row) + panel,
                           stride);
    };
    for (size_t row = panel; row < end; ++row) scaleFrom(a, row, panel, -1);
    update(0, panel, end - panel);
    for (size_t row = panel; row < end; ++row) {
      update(panel, row, 1);
      const double pivot = -a(row, row);
      if (!(pivot > 0)) return std::nullopt;
      scaleFrom(a, row, row, -1 / std::sqrt(pivot));
    }
  }
  return Cholesky(std::move(a));
}

void Cholesky::whiten(Matrix& sides) const {
  for (size_t j = 0; j < upper_.rows(); ++j) {
    sides.scaleRow(j, -1);
    kernels().accumulate(rowsOf(sides, 0, j), {upper_.row(0) + j, 0, upper_.stride(), 1}, sides.stride(),
                         sides.row(j), sides.stride());
    sides.scaleRow(j, -1 / upper_(j, j));
  }
}

void Cholesky::solve(Matrix& sides) const {
  whiten(sides);
  for (size_t j = upper_.rows(); j-- > 0;) {
    sides.scaleRow(j, -1);
    kernels().accumulate(rowsOf(sides, j + 1, sides.rows()), {upper_.row(j) + j + 1, 0, 1, 1}, sides.stride(),
                         sides.row(j), sides.stride());
    sides.scaleRow(j, -1 / upper_(j, j));
  }
}

void Cholesky::solve(std::span<double> side) const {
  const size_t size = upper_.rows();
  for (size_t j = 0; j < size; ++j) {
    const double* row = upper_.row(j);
    const double value = side[j] /= row[j];
    for (size_t i = j + 1; i < size; ++i) side[i] -= value * row[i];
  }
  for (size_t j = size; j-- > 0;) {
    const double* row = upper_.row(j);
    side[j] = (side[j] - std::transform_reduce(row + j + 1, row + size, side.data() + j + 1, 0.0)) / row[j];
  }
}

}  // namespace curveres
