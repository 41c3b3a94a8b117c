#include "linalg/truncated_svd.hpp"

#include <algorithm>
#include <cmath>
#include <random>

#include "kernels/passes.hpp"

namespace curveres {
namespace {

constexpr size_t kExtraVectors = 4;
constexpr size_t kMaxRounds = 2000;
// A Ritz pair has converged when its residual is this share of its own value, or lost in the largest's
// rounding.
constexpr double kResidualTolerance = 1e-11;
constexpr double kRoundingLevel = 2e-14;
// Below this share of the largest singular value, the cross product has rounded too much away.
constexpr double kPolishBelow = 1e-3;

// The matrix seen so that its vectors on the "short" side are the shorter ones.
struct Oriented {
  const Context& context;
  const Matrix& x;

  bool tall() const { return x.rows() >= x.columns(); }
  size_t shortLength() const { return std::min(x.rows(), x.columns()); }
  Matrix toLong(const Matrix& v) const {
    return tall() ? projectRows(context, x, v) : combineRows(context, x, v);
  }
  Matrix toShort(const Matrix& v) const {
    return tall() ? combineRows(context, x, v) : projectRows(context, x, v);
  }
  Matrix cross(const Matrix& v) const {
    return tall() ? applyCrossProduct(context, x, v) : toShort(toLong(v));
  }
};

// An orthonormal basis and its image under the cross product.
class Subspace {
 public:
  Subspace(size_t capacity, size_t length) : basis_(capacity, length), image_(capacity, length) {}

  size_t size() const { return size_; }
  Matrix basis() const { return basis_.block(0, size_, 0, basis_.columns()); }
  Matrix image() const { return image_.block(0, size_, 0, image_.columns()); }

  void restart(const Matrix& basis, const Matrix& image) {
    basis_.setBlock(0, 0, basis);
    image_.setBlock(0, 0, image);
    size_ = basis.rows();
  }

  // False if no direction was new.
  bool extend(const Oriented& matrix, const Matrix& directions) {
    const size_t before = size_;
    for (size_t j = 0; j < directions.rows(); ++j) {
      std::copy_n(directions.row(j), directions.columns(), basis_.row(size_));
      if (orthonormaliseNext()) ++size_;
    }
    if (size_ == before) return false;
    image_.setBlock(before, 0, matrix.cross(basis_.block(before, size_ - before, 0, basis_.columns())));
    return true;
  }

 private:
  bool orthonormaliseNext() {
    std::vector<double> overlaps(size_);
    double kept = normaliseNext();
    // Twice is enough: what the second pass still shrinks was rounding noise.
    for (int pass = 0; pass < 2 && kept > 0; ++pass) {
      for (size_t j = 0; j < size_; ++j) overlaps[j] = -dotRows(basis_, j, basis_, size_);
      kernels().accumulate(rowsOf(basis_, 0, size_), {overlaps.data(), 0, 1, 1}, basis_.stride(),
                           basis_.row(size_), basis_.stride());
      kept = normaliseNext();
    }
    return kept > 0.5;
  }

  double normaliseNext() {
    const double length = std::sqrt(dotRows(basis_, size_, basis_, size_));
    if (length > 0) basis_.scaleRow(size_, 1 / length);
    return length;
  }

  Matrix basis_, image_;
  size_t size_ = 0;
};

Matrix fixedRandomRows(size_t rows, size_t columns) {
  std::mt19937 generator(1);
  Matrix matrix(rows, columns);
  for (size_t i = 0; i < rows; ++i) {
    for (double& value : matrix.span(i)) value = static_cast<double>(generator()) / 4294967296.0 - 0.5;
  }
  return matrix;
}

size_t subspaceCapacity(size_t rank) { return std::max<size_t>(6 * (rank + kExtraVectors), 64); }

// Block Lanczos with thick restarts on the cross product. Returns a few more vectors than `rank`.
Matrix leadingSubspace(const Oriented& matrix, size_t rank) {
  const size_t length = matrix.shortLength();
  const size_t block = rank + kExtraVectors;
  const size_t capacity = subspaceCapacity(rank);
  Subspace subspace(capacity, length);
  subspace.extend(matrix, fixedRandomRows(block, length));
  for (size_t round = 0; round < kMaxRounds; ++round) {
    const Matrix basis = subspace.basis();
    const Matrix image = subspace.image();
    const SymmetricEigen ritz = symmetricEigen(multiply(basis, image, Op::kPlain, Op::kTransposed));
    const Matrix mixing = ritz.vectors.block(0, std::min(2 * block, basis.rows()), 0, basis.rows());
    const Matrix vectors = multiply(mixing, basis);
    const Matrix images = multiply(mixing, image);

    // Relative to the largest value, so that no square overflows.
    const double scale = ritz.values.front() > 0 ? 1 / ritz.values.front() : 0;
    Matrix residuals(block, length);
    size_t open = 0;
    bool converged = true;
    for (size_t j = 0; j < block; ++j) {
      for (size_t i = 0; i < length; ++i) {
        residuals(open, i) = (images(j, i) - ritz.values[j] * vectors(j, i)) * scale;
      }
      const double allowed = kResidualTolerance * std::abs(ritz.values[j]) * scale + kRoundingLevel;
      if (std::sqrt(dotRows(residuals, open, residuals, open)) <= allowed) continue;
      ++open;
      converged = converged && j >= rank;
    }
    if (subspace.size() + open > capacity) subspace.restart(vectors, images);
    if (converged || !subspace.extend(matrix, residuals.block(0, open, 0, length))) {
      return vectors.block(0, block, 0, length);
    }
  }
  throw Error("NUMERICAL_FAILURE", "The truncated SVD did not converge. Ask for the full SVD instead.");
}

}  // namespace

Svd truncatedSvd(const Context& context, const Matrix& x, size_t rank) {
  const Oriented matrix{context, x};
  if (matrix.shortLength() <= subspaceCapacity(rank)) return leadingPart(thinSvd(x), rank);

  Matrix shortVectors = leadingSubspace(matrix, rank);
  Svd projected = thinSvd(matrix.toLong(shortVectors));
  if (projected.values[rank - 1] < kPolishBelow * projected.values.front()) {
    // Subspace iteration on the matrix itself recovers the small values that squaring lost.
    for (int step = 0; step < 4; ++step) {
      shortVectors = thinSvd(matrix.toShort(projected.vt)).vt;
      projected = thinSvd(matrix.toLong(shortVectors));
    }
  }
  projected = leadingPart(projected, rank);
  Matrix rotated = multiply(projected.u, shortVectors, Op::kTransposed);
  Svd svd = matrix.tall() ? Svd{projected.vt.transposed(), projected.values, std::move(rotated)}
                          : Svd{rotated.transposed(), projected.values, std::move(projected.vt)};
  fixSigns(svd);
  return svd;
}

}  // namespace curveres
