#include "solvers/evolving.hpp"

#include <algorithm>
#include <span>

#include "kernels/passes.hpp"
#include "linalg/cross_product.hpp"

namespace curveres {
namespace {

constexpr size_t kWindowsPerTask = 64;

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

}  // namespace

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
