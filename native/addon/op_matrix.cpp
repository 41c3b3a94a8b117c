#include <algorithm>
#include <cmath>

#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "solvers/observations/observations.hpp"

// Single passes over a resident matrix, from which TypeScript builds the simpler methods.
namespace curveres {
namespace {

const Operation kInspect("inspect", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const double sumOfSquares = Observations(context, x).sumOfSquares();
  Record result;
  result.set("sumOfSquares", sumOfSquares);
  if (sumOfSquares > 0 && std::isfinite(sumOfSquares)) return result;
  // Rare, so a plain scan finds the cause.
  size_t missing = 0;
  double largest = 0;
  for (size_t i = 0; i < x.rows(); ++i) {
    for (size_t j = 0; j < x.columns(); ++j) {
      const double value = x(i, j);
      if (std::isnan(value) && missing++ == 0) result.setCount("firstMissing", i * x.columns() + j);
      if (std::isinf(value)) return result.setCount("firstInfinite", i * x.columns() + j);
      if (!std::isnan(value)) largest = std::max(largest, std::abs(value));
    }
  }
  return result.setCount("missing", missing).set("largest", largest);
});

const Operation kSquares("squares", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  if (request.flag("ofRows")) {
    Matrix squares(1, x.rows());
    sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
      for (size_t i = begin; i < end; ++i) squares(0, i) = dotRows(x, i, x, i);
    });
    return Record().set("result", std::move(squares));
  }
  return Record().set("result",
                      sumOverBlocks(context, x, 1, x.columns(), [&](size_t begin, size_t end, Matrix& sum) {
                        double* squares = sum.row(0);
                        for (size_t i = begin; i < end; ++i) {
                          const double* values = x.row(i);
                          for (size_t j = 0; j < x.columns(); ++j) squares[j] += values[j] * values[j];
                        }
                      }));
});

const Operation kProducts("products", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const Matrix& vectors = request.matrix("vectors");
  return Record().set(
      "result", request.flag("ofRows") ? projectRows(context, x, vectors) : combineRows(context, x, vectors));
});

const Operation kLine("line", [](Context&, const Record& request) {
  const Matrix& x = request.matrix("x");
  const size_t index = request.count("index");
  return Record().set("result", request.flag("ofRows") ? x.block(index, 1, 0, x.columns())
                                                       : x.block(0, x.rows(), index, 1).transposed());
});

const Operation kResidualSum("residualSum", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const Matrix& left = request.matrix("left");
  const Matrix& right = request.matrix("right");
  requireFactorsOf(x, left, right);
  return Record().set("result", Observations(context, x).loss(left, right));
});

const Operation kModel("model", [](Context&, const Record& request) {
  return Record().setResident("result",
                              multiply(request.matrix("left"), request.matrix("right"), Op::kTransposed));
});

const Operation kSubtractRow("subtractRow", [](Context&, const Record& request) {
  Matrix x = request.matrix("x");
  const std::vector<double>& row = request.numbers("row");
  require(row.size() == x.columns(), "a value for each column");
  for (size_t i = 0; i < x.rows(); ++i) {
    std::transform(x.span(i).begin(), x.span(i).end(), row.begin(), x.row(i), std::minus<>());
  }
  return Record().setResident("result", std::move(x));
});

}  // namespace
}  // namespace curveres
