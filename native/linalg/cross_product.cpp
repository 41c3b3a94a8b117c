#include "linalg/cross_product.hpp"

#include <algorithm>
#include <cmath>

#include "base/ordered_sum.hpp"
#include "kernels/passes.hpp"
#include "linalg/lapack.hpp"
#include "linalg/truncated_svd.hpp"

namespace curveres {
namespace {

// Beyond this size a cross product's decomposition could not be cancelled for too long.
constexpr size_t kLargestCrossProduct = 1500;
constexpr size_t kSliceRows = 1024;
constexpr size_t kMaxParts = 8;
constexpr int kWorkPerRow = 64;
constexpr double kRoundingLevel = 1e-15;

void requireSolved(bool solved) {
  if (!solved) throw Error("NUMERICAL_FAILURE", "An eigensolver failed. Scale the data towards 1.");
}

}  // namespace

Matrix crossProduct(const Context& context, const Matrix& x) {
  const size_t parts = std::min(ceilDivide(x.rows(), kSliceRows), kMaxParts);
  OrderedSum total(parts);
  context.parallelFor(parts, [&](size_t part) {
    Matrix sum(x.columns(), x.columns());
    const size_t end = x.rows() * (part + 1) / parts;
    for (size_t begin = x.rows() * part / parts; begin < end; begin += kSliceRows) {
      context.throwIfCancelled();
      addCrossProduct(x, begin, std::min(begin + kSliceRows, end), sum);
    }
    total.add(part, std::move(sum));
  });
  return total.take();
}

SymmetricEigen leadingEigen(Matrix a, size_t count) {
  requireSolved(a.allFinite());
  const size_t size = a.rows();
  const int n = static_cast<int>(size), lda = static_cast<int>(a.stride());
  const int first = n - static_cast<int>(count) + 1, length = kWorkPerRow * n;
  std::vector<double> values(size), work(length);
  std::vector<int> support(2 * size), indices(length);
  Matrix vectors(count, size);
  const double zero = 0;
  int found = 0, info = 0;
  lapack::dsyevr("V", "I", "U", &n, a.row(0), &lda, &zero, &zero, &first, &n, &zero, &found, values.data(),
                 vectors.row(0), &lda, support.data(), work.data(), &length, indices.data(), &length, &info,
                 1, 1, 1);
  requireSolved(info == 0 && static_cast<size_t>(found) == count);
  SymmetricEigen eigen{std::vector<double>(count), Matrix(count, size)};
  for (size_t j = 0; j < count; ++j) {
    eigen.values[j] = std::max(values[count - 1 - j], 0.0);
    std::copy_n(vectors.row(count - 1 - j), size, eigen.vectors.row(j));
  }
  return eigen;
}

void addCrossProduct(const Matrix& x, size_t begin, size_t end, Matrix& sum) {
  if (end <= begin) return;
  const int n = static_cast<int>(x.columns()), k = static_cast<int>(end - begin);
  const int lda = static_cast<int>(x.stride()), ldc = static_cast<int>(sum.stride());
  const double one = 1;
  lapack::dsyrk("U", "N", &n, &k, &one, x.row(begin), &lda, &one, sum.row(0), &ldc, 1, 1);
}

std::vector<double> leadingEigenvalues(Matrix a, size_t count) {
  requireSolved(a.allFinite());
  const int n = static_cast<int>(a.rows()), lda = static_cast<int>(a.stride()), length = kWorkPerRow * n;
  std::vector<double> values(a.rows()), work(length);
  int info = 0;
  if (n > 0) lapack::dsyev("N", "U", &n, a.row(0), &lda, values.data(), work.data(), &length, &info, 1, 1);
  requireSolved(info == 0);
  std::reverse(values.begin(), values.end());
  values.resize(count);
  for (double& value : values) value = std::max(value, 0.0);
  return values;
}

LeadingAxes leadingAxes(const Context& context, const Matrix& x, size_t count) {
  const size_t shorter = std::min(x.rows(), x.columns());
  require(count >= 1 && count <= shorter, "a rank within the matrix's size");
  LeadingAxes axes;
  if (shorter > kLargestCrossProduct) {
    Svd svd = truncatedSvd(context, x, count);
    for (const double value : svd.values) axes.squares.push_back(value * value);
    axes.loadings = std::move(svd.vt);
  } else if (x.rows() >= x.columns()) {
    SymmetricEigen eigen = leadingEigen(crossProduct(context, x), count);
    axes.squares = std::move(eigen.values);
    axes.loadings = std::move(eigen.vectors);
  } else {
    SymmetricEigen eigen = leadingEigen(crossProduct(context, x.transposed()), count);
    axes.squares = std::move(eigen.values);
    axes.loadings = combineRows(context, x, eigen.vectors);
    axes.scores = std::move(eigen.vectors);
    for (size_t j = 0; j < count; ++j) {
      const bool present = axes.squares[j] > kRoundingLevel * axes.squares[0];
      const double length = std::sqrt(dotRows(axes.loadings, j, axes.loadings, j));
      axes.loadings.scaleRow(j, present && length > 0 ? 1 / length : 0);
      axes.scores.scaleRow(j, present ? length : 0);
    }
    return axes;
  }
  axes.scores = projectRows(context, x, axes.loadings);
  return axes;
}

}  // namespace curveres
