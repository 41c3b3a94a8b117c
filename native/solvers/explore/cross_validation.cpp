#include "solvers/explore/cross_validation.hpp"

#include <algorithm>
#include <array>

#include "kernels/passes.hpp"
#include "linalg/cross_product.hpp"
#include "solvers/observations/observations.hpp"

namespace curveres {
namespace {

constexpr double kRoundingLevel = 1e-13;

using Halves = std::array<std::vector<size_t>, 2>;

Halves split(const std::vector<size_t>& halves) {
  Halves lines;
  for (size_t line = 0; line < halves.size(); ++line) lines[halves[line] == 0 ? 0 : 1].push_back(line);
  return lines;
}

Matrix gather(const Matrix& x, const std::vector<size_t>& rows, const std::vector<size_t>& columns) {
  Matrix block(rows.size(), columns.size());
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < columns.size(); ++j) block(i, j) = x(rows[i], columns[j]);
  }
  return block;
}

}  // namespace

std::vector<double> crossValidate(const Context& context, const Matrix& x,
                                  const std::vector<size_t>& rowHalves,
                                  const std::vector<size_t>& columnHalves, size_t count) {
  require(rowHalves.size() == x.rows() && columnHalves.size() == x.columns(), "a half for each line");
  const Halves rows = split(rowHalves), columns = split(columnHalves);
  std::vector<double> errors(count + 1);
  for (size_t fold = 0; fold < 4; ++fold) {
    const size_t r = fold / 2, c = fold % 2;
    const LeadingAxes known = leadingAxes(context, gather(x, rows[1 - r], columns[1 - c]), count);
    Matrix left = projectRows(context, gather(x, rows[r], columns[1 - c]), known.loadings);
    const Matrix right = combineRows(context, gather(x, rows[1 - r], columns[c]), known.scores);
    const Matrix held = gather(x, rows[r], columns[c]);
    const Matrix along = projectRows(context, held, right);
    double error = Observations(context, held).sumOfSquares();
    errors[0] += error;
    for (size_t j = 0; j < count; ++j) {
      left.scaleRow(j, known.squares[j] > kRoundingLevel * known.squares[0] ? 1 / known.squares[j] : 0);
      error -= 2 * dotRows(left, j, along, j);
      for (size_t i = 0; i <= j; ++i) {
        error += (i == j ? 1 : 2) * dotRows(left, i, left, j) * dotRows(right, i, right, j);
      }
      errors[j + 1] += std::max(error, 0.0);
    }
  }
  return errors;
}

}  // namespace curveres
