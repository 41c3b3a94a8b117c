#include <algorithm>

#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "kernels/passes.hpp"
#include "linalg/cross_product.hpp"
#include "solvers/bilinear/target_iteration.hpp"
#include "solvers/explore/cross_validation.hpp"
#include "solvers/explore/evolving_eigenvalues.hpp"
#include "solvers/explore/residual_evidence.hpp"

namespace curveres {
namespace {

const Operation kLeadingAxes("leadingAxes", [](Context& context, const Record& request) {
  LeadingAxes axes = leadingAxes(context, request.matrix("x"), request.count("count"));
  Record result;
  result.set("squares", std::move(axes.squares)).set("concentrations", std::move(axes.scores));
  return result.set("spectra", std::move(axes.loadings));
});

const Operation kResidualEvidence("residualEvidence", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  requireFactorsOf(x, request.matrix("left"), request.matrix("right"));
  const Matrix* weights = request.has("weights") ? &request.matrix("weights") : nullptr;
  require(weights == nullptr || weights->hasShape(x.rows(), x.columns()), "a weight for each cell");
  ResidualEvidence found = residualEvidence(context, x, weights, request.matrix("left"),
                                            request.matrix("right"), request.count("factors"));
  return Record()
      .set("concentrations", std::move(found.left))
      .set("spectra", std::move(found.right))
      .set("singularValues", std::move(found.singularValues))
      .set("squaresOfRows", std::move(found.squaresOfRows))
      .set("squaresOfColumns", std::move(found.squaresOfColumns))
      .set("worstRow", std::move(found.worstRow))
      .set("lagInRows", found.lagInRows)
      .set("lagInColumns", found.lagInColumns);
});

const Operation kScaleLines("scaleLines", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const std::vector<double>& rows = request.numbers("rows");
  const std::vector<double>& columns = request.numbers("columns");
  require(rows.size() == x.rows() && columns.size() == x.columns(), "a factor for each line");
  Matrix scaled(x.rows(), x.columns());
  sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    for (size_t i = begin; i < end; ++i) {
      for (size_t j = 0; j < x.columns(); ++j) scaled(i, j) = x(i, j) * rows[i] * columns[j];
    }
  });
  return Record().setResident("result", std::move(scaled));
});

// The model minus x; or, given weights, x with the model in the cells that have none.
const Operation kCompareWithModel("compareWithModel", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const Matrix& left = request.matrix("left");
  const Matrix& right = request.matrix("right");
  requireFactorsOf(x, left, right);
  const Matrix* weights = request.has("weights") ? &request.matrix("weights") : nullptr;
  require(weights == nullptr || weights->hasShape(x.rows(), x.columns()), "a weight for each cell");
  Matrix result(x.rows(), x.columns());
  sumOverBlocks(context, x, 0, 0, [&](size_t begin, size_t end, Matrix&) {
    const Matrix& misfit = misfitBlock(x, left, right, begin, end);
    for (size_t i = begin; i < end; ++i) {
      std::copy_n(misfit.row(i - begin), x.columns(), result.row(i));
      if (weights == nullptr) continue;
      for (size_t j = 0; j < x.columns(); ++j)
        result(i, j) = x(i, j) + ((*weights)(i, j) > 0 ? 0 : result(i, j));
    }
  });
  return Record().setResident("result", std::move(result));
});

// Sums of `size` consecutive rows from each of `firsts`.
const Operation kBinRows("binRows", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const std::vector<size_t> firsts = request.counts("firsts");
  const size_t size = request.count("size");
  Matrix sums(firsts.size(), x.columns());
  for (size_t bin = 0; bin < firsts.size(); ++bin) {
    context.throwIfCancelled();
    require(firsts[bin] + size <= x.rows(), "bins within the matrix");
    for (size_t i = firsts[bin]; i < firsts[bin] + size; ++i) {
      std::transform(x.span(i).begin(), x.span(i).end(), sums.row(bin), sums.row(bin), std::plus<>());
    }
  }
  return Record().setResident("result", std::move(sums));
});

const Operation kCrossValidateRank("crossValidateRank", [](Context& context, const Record& request) {
  return Record().set("result", crossValidate(context, request.matrix("x"), request.counts("rowHalves"),
                                              request.counts("columnHalves"), request.count("count")));
});

const Operation kWindowEigenvalues("windowEigenvalues", [](Context& context, const Record& request) {
  return Record().set("result", windowEigenvalues(context, request.matrix("x"), request.counts("members"),
                                                  request.counts("borders"), request.count("count")));
});

const Operation kGrowingEigenvalues("growingEigenvalues", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const size_t start = request.count("start"), end = request.count("end");
  require(start < end && end <= x.rows(), "rows within the matrix");
  const bool backward = request.flag("backward");
  const auto directed = [&](Matrix rows) {
    for (size_t i = 0; backward && i < rows.rows() / 2; ++i) {
      std::ranges::swap_ranges(rows.span(i), rows.span(rows.rows() - 1 - i));
    }
    return rows;
  };
  return Record().set(
      "result", directed(growingEigenvalues(context, directed(x.block(start, end - start, 0, x.columns())),
                                            request.count("count"), request.flag("exact"))));
});

const Operation kRefineTargets("refineTargets", [](Context& context, const Record& request) {
  Matrix targets = request.matrix("targets");
  Convergence convergence(context, readStopRule(request.record("stop")), 1);
  refineTargets(request.matrix("basis"), request.matrix("noise"), request.flag("unimodal"), convergence,
                targets);
  Record result;
  result.set("history", convergence.history()).set("stopReason", convergence.stopReason());
  return result.set("targets", std::move(targets));
});

}  // namespace
}  // namespace curveres
