#include "addon/operation.hpp"
#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "linalg/full_svd.hpp"
#include "linalg/truncated_svd.hpp"
#include "solvers/least_squares/nnls.hpp"

namespace curveres {
namespace {

// The residual sum of squares of each column of b.
std::vector<double> columnMisfits(const Context& context, const Matrix& a, const Matrix& b, const Matrix& x) {
  const Matrix columns = a.transposed();
  const Matrix sums = sumOverBlocks(context, b, 1, b.columns(), [&](size_t begin, size_t end, Matrix& sum) {
    const Matrix& misfit = misfitBlock(b, columns, x, begin, end);
    double* squares = sum.row(0);
    for (size_t i = 0; i < end - begin; ++i) {
      const double* values = misfit.row(i);
      for (size_t j = 0; j < b.columns(); ++j) squares[j] += values[j] * values[j];
    }
  });
  return {sums.span(0).begin(), sums.span(0).end()};
}

const Operation kSvd("svd", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  Svd svd = request.has("rank") ? truncatedSvd(context, x, request.count("rank")) : fullSvd(context, x);
  return Record().set("u", std::move(svd.u)).set("s", std::move(svd.values)).set("vt", std::move(svd.vt));
});

const Operation kSymmetricEigen("symmetricEigen", [](Context&, const Record& request) {
  SymmetricEigen eigen = symmetricEigen(request.matrix("x"));
  return Record().set("values", std::move(eigen.values)).set("vectors", std::move(eigen.vectors));
});

const Operation kGeneralEigen("generalEigen", [](Context&, const Record& request) {
  GeneralEigen eigen = generalEigen(request.matrix("x"));
  return Record()
      .set("real", std::move(eigen.real))
      .set("imaginary", std::move(eigen.imaginary))
      .set("realVectors", std::move(eigen.realVectors))
      .set("imaginaryVectors", std::move(eigen.imaginaryVectors));
});

const Operation kQr("qr", [](Context&, const Record& request) {
  Qr qr = thinQr(request.matrix("x"));
  return Record().set("q", std::move(qr.q)).set("r", std::move(qr.r));
});

const Operation kPseudoInverse("pseudoInverse", [](Context&, const Record& request) {
  PseudoInverse inverse = pseudoInverse(request.matrix("x"));
  return Record().set("inverse", std::move(inverse.matrix)).setCount("rank", inverse.rank);
});

const Operation kLeastSquares("leastSquares", [](Context& context, const Record& request) {
  const Matrix& a = request.matrix("a");
  const Matrix& b = request.matrix("b");
  PseudoInverse inverse = pseudoInverse(a, request.has("rcond") ? request.number("rcond") : -1);
  Matrix x = combineRows(context, b, inverse.matrix);
  Record result;
  result.set("rss", columnMisfits(context, a, b, x)).set("singularValues", std::move(inverse.singularValues));
  return result.setCount("rank", inverse.rank).set("solution", std::move(x));
});

const Operation kNnls("nnls", [](Context& context, const Record& request) {
  const Matrix& a = request.matrix("a");
  const Matrix& b = request.matrix("b");
  Matrix x = request.has("start") ? request.matrix("start") : Matrix(a.columns(), b.columns());
  Record result;
  result.setCount("unproven", nnls(context, a, b, x));
  result.set("rss", columnMisfits(context, a, b, x));
  return result.set("solution", std::move(x));
});

}  // namespace
}  // namespace curveres
