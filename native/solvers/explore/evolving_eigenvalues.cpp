#include "solvers/explore/evolving_eigenvalues.hpp"

#include <algorithm>
#include <span>

#include "kernels/passes.hpp"
#include "linalg/cross_product.hpp"

namespace curveres {
namespace {

constexpr size_t kWindowsPerTask = 64;
constexpr size_t kRowsBetweenDecompositions = 64;
constexpr size_t kSpareVectors = 24;
constexpr size_t kMaxGrowingTasks = 16;

// The products among the rows of a window, kept as it moves.
class MovingProducts {
 public:
  explicit MovingProducts(const Matrix& x) : x_(x) {}

  const Matrix& moveTo(std::span<const size_t> rows) {
    std::vector<size_t> before(rows.size());
    for (size_t i = 0; i < rows.size(); ++i) {
      before[i] = static_cast<size_t>(std::find(rows_.begin(), rows_.end(), rows[i]) - rows_.begin());
    }
    Matrix next(rows.size(), rows.size());
    for (size_t i = 0; i < rows.size(); ++i) {
      for (size_t j = 0; j <= i; ++j) {
        const auto [low, high] = std::minmax(before[i], before[j]);
        next(i, j) = high < rows_.size() ? products_(high, low) : dotRows(x_, rows[i], x_, rows[j]);
      }
    }
    rows_ = rows;
    products_ = std::move(next);
    return products_;
  }

 private:
  const Matrix& x_;
  std::span<const size_t> rows_;
  Matrix products_;
};

Matrix columnProducts(const Matrix& x, std::span<const size_t> rows) {
  Matrix part(rows.size(), x.columns());
  for (size_t i = 0; i < rows.size(); ++i) std::copy_n(x.row(rows[i]), x.columns(), part.row(i));
  Matrix products(x.columns(), x.columns());
  addCrossProduct(part, 0, part.rows(), products);
  return products;
}

// Fills the rows of `values` from `begin` on, given the cross product of the rows before.
void growBlock(const Context& context, const Matrix& block, Matrix products, size_t kept, size_t begin,
               Matrix& values) {
  Matrix rows = block;
  const size_t width = block.columns();
  const bool reduced = kept + block.rows() < width;
  if (reduced) {
    Matrix directions(kept + block.rows(), width);
    directions.setBlock(0, 0, leadingEigen(products, kept).vectors);
    directions.setBlock(kept, 0, block);
    const Matrix basis = thinQr(directions.transposed()).q;
    for (size_t i = 0; i < width; ++i) {
      for (size_t j = 0; j < i; ++j) products(j, i) = products(i, j);
    }
    products = multiply(basis, multiply(products, basis), Op::kTransposed);
    rows = multiply(block, basis);
  }
  for (size_t i = 0; i < rows.rows(); ++i) {
    context.throwIfCancelled();
    addCrossProduct(rows, i, i + 1, products);
    const size_t size = reduced ? kept + i + 1 : width;
    std::ranges::copy(leadingEigenvalues(products.block(0, size, 0, size), values.columns()),
                      values.row(begin + i));
  }
}

}  // namespace

Matrix growingEigenvalues(const Context& context, const Matrix& x, size_t count, bool exact) {
  if (x.columns() > x.rows()) {
    // A rotation of the rows into as few columns changes no eigenvalue.
    return growingEigenvalues(context, thinQr(x.transposed()).r.transposed(), count, exact);
  }
  Matrix values(x.rows(), count);
  const size_t blocks = ceilDivide(x.rows(), kRowsBetweenDecompositions);
  const size_t tasks = std::min(blocks, kMaxGrowingTasks);
  context.parallelFor(tasks, [&](size_t task) {
    Matrix products(x.columns(), x.columns());
    for (size_t block = 0; block < blocks * (task + 1) / tasks; ++block) {
      context.throwIfCancelled();
      const size_t begin = block * kRowsBetweenDecompositions;
      const size_t end = std::min(begin + kRowsBetweenDecompositions, x.rows());
      if (block >= blocks * task / tasks) {
        growBlock(context, x.block(begin, end - begin, 0, x.columns()), products,
                  exact ? x.columns() : count + kSpareVectors, begin, values);
      }
      addCrossProduct(x, begin, end, products);
    }
  });
  return values;
}

Matrix windowEigenvalues(const Context& context, const Matrix& x, const std::vector<size_t>& members,
                         const std::vector<size_t>& borders, size_t count) {
  require(!borders.empty() && std::is_sorted(borders.begin(), borders.end()) &&
              borders.back() <= members.size() &&
              std::all_of(members.begin(), members.end(), [&](size_t row) { return row < x.rows(); }),
          "windows within the matrix");
  const size_t windows = borders.size() - 1;
  Matrix values(windows, count);
  context.parallelFor(ceilDivide(windows, kWindowsPerTask), [&](size_t task) {
    MovingProducts moving(x);
    for (size_t w = task * kWindowsPerTask; w < std::min(windows, (task + 1) * kWindowsPerTask); ++w) {
      context.throwIfCancelled();
      const auto rows = std::span(members).subspan(borders[w], borders[w + 1] - borders[w]);
      if (rows.empty()) continue;
      std::ranges::copy(leadingEigenvalues(
                            rows.size() > x.columns() ? columnProducts(x, rows) : moving.moveTo(rows), count),
                        values.row(w));
    }
  });
  return values;
}

}  // namespace curveres
