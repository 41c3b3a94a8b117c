#include "linalg/tensor.hpp"

#include <algorithm>
#include <numeric>
#include <random>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"

namespace curveres {
namespace {

constexpr int kPowerPasses = 3;

Matrix orthonormalRows(const Matrix& rows) { return thinQr(rows.transposed()).q.transposed(); }

}  // namespace

Around::Around(std::span<const size_t> sizes, size_t mode) {
  for (size_t other = 0; other < sizes.size(); ++other) {
    if (other != mode) (other < mode ? outer : inner) *= sizes[other];
  }
}

Matrix fibresOf(const Matrix& cells, const Sizes& sizes, size_t mode) {
  if (mode + 1 == sizes.size()) return cells;
  const Around around({sizes.data(), sizes.size() - 1}, mode);
  const size_t width = cells.columns();
  Matrix fibres(around.outer * around.inner * width, sizes[mode]);
  for (size_t outer = 0; outer < around.outer; ++outer) {
    for (size_t inner = 0; inner < around.inner; ++inner) {
      const size_t first = (outer * around.inner + inner) * width;
      for (size_t i = 0; i < sizes[mode]; ++i) {
        const double* values = cells.row((outer * sizes[mode] + i) * around.inner + inner);
        for (size_t column = 0; column < width; ++column) fibres(first + column, i) = values[column];
      }
    }
  }
  return fibres;
}

Tensor shrinkMode(const Context& context, const Matrix& cells, const Sizes& sizes, size_t mode,
                  const Matrix& basis) {
  require(basis.columns() == sizes[mode], "a basis as long as its mode");
  Sizes shrunk = sizes;
  shrunk[mode] = basis.rows();
  if (mode + 1 == sizes.size()) return {projectRows(context, cells, basis).transposed(), shrunk};
  const Around around({sizes.data(), sizes.size() - 1}, mode);
  Matrix result(around.outer * basis.rows() * around.inner, cells.columns());
  // All that follows one position of the mode is contiguous, so the kernel takes it as one long row.
  const size_t width = around.inner * cells.stride();
  context.parallelFor(around.outer, [&](size_t outer) {
    kernels().accumulate({cells.row(outer * sizes[mode] * around.inner), width, sizes[mode]},
                         coefficientsOf(basis), width, result.row(outer * basis.rows() * around.inner),
                         width);
  });
  return {std::move(result), shrunk};
}

Matrix khatriRao(std::span<const Matrix> loadings, size_t rows) {
  Matrix product(rows, 1);
  for (size_t j = 0; j < rows; ++j) product(j, 0) = 1;
  for (const Matrix& loading : loadings) {
    const size_t length = loading.columns();
    Matrix longer(rows, product.columns() * length);
    for (size_t j = 0; j < rows; ++j) {
      for (size_t outer = 0; outer < product.columns(); ++outer) {
        std::transform(loading.row(j), loading.row(j) + length, longer.row(j) + outer * length,
                       [factor = product(j, outer)](double value) { return factor * value; });
      }
    }
    product = std::move(longer);
  }
  return product;
}

Matrix contractAllBut(const Matrix& table, std::span<const Matrix> loadings, size_t mode) {
  const size_t length = loadings[mode].columns();
  const Matrix before = khatriRao(loadings.first(mode), table.rows());
  const Matrix after = khatriRao(loadings.subspan(mode + 1), table.rows());
  const size_t inner = after.columns();
  Matrix result(table.rows(), length);
  std::vector<double> sums(length * inner);
  for (size_t j = 0; j < table.rows(); ++j) {
    std::fill(sums.begin(), sums.end(), 0.0);
    for (size_t outer = 0; outer < before.columns(); ++outer) {
      const double factor = before(j, outer);
      const double* values = table.row(j) + outer * sums.size();
      for (size_t cell = 0; cell < sums.size(); ++cell) sums[cell] += factor * values[cell];
    }
    for (size_t i = 0; i < length; ++i) {
      result(j, i) = std::transform_reduce(after.row(j), after.row(j) + inner, sums.data() + i * inner, 0.0);
    }
  }
  return result;
}

Matrix roughBasis(const Context& context, const Matrix& x, size_t rank) {
  std::mt19937 generator(1);
  Matrix basis(rank, x.columns());
  for (size_t j = 0; j < rank; ++j) {
    for (double& value : basis.span(j)) value = static_cast<double>(generator()) / 4294967296.0 - 0.5;
  }
  Matrix image = applyCrossProduct(context, x, basis);
  for (int pass = 1; pass < kPowerPasses; ++pass)
    image = applyCrossProduct(context, x, orthonormalRows(image));
  return thinSvd(image).vt;
}

Tucker compress(const Context& context, const Matrix& cells, const Sizes& sizes, const Sizes& ranks) {
  const size_t last = sizes.size() - 1;
  Tucker tucker{{}, Loadings(sizes.size())};
  Tensor& core = tucker.core;
  tucker.bases[last] = roughBasis(context, cells, ranks[last]);
  core = shrinkMode(context, cells, sizes, last, tucker.bases[last]);
  for (size_t mode = last; mode-- > 0;) {
    tucker.bases[mode] = roughBasis(context, fibresOf(core.cells, core.sizes, mode), ranks[mode]);
    core = shrinkMode(context, core.cells, core.sizes, mode, tucker.bases[mode]);
  }
  return tucker;
}

}  // namespace curveres
