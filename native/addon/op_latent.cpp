#include <algorithm>

#include "addon/operation.hpp"
#include "linalg/dense.hpp"
#include "solvers/calibration/latent_variables.hpp"

namespace curveres {
namespace {

LatentPlan latentPlanOf(const Record& plan) {
  const std::string& name = plan.text("extraction");
  LatentMethod method = LatentMethod::kPls;
  if (name == "pcr") method = LatentMethod::kPcr;
  if (name == "pcovr") method = LatentMethod::kPcovr;
  return {method,
          plan.count("components"),
          plan.flag("centre"),
          plan.flag("scale"),
          plan.number("alpha"),
          plan.count("sampleRows")};
}

Matrix pickRows(const Matrix& a, const std::vector<size_t>& rows) {
  Matrix picked(rows.size(), a.columns());
  for (size_t i = 0; i < rows.size(); ++i) {
    require(rows[i] < a.rows(), "rows within the matrix");
    std::copy_n(a.row(rows[i]), a.columns(), picked.row(i));
  }
  return picked;
}

const Operation kLatentFit("latentFit", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  LatentModel model = fitLatent(context, x, request.matrix("y"), latentPlanOf(request.record("plan")));
  Record result;
  result.set("residuals", projectLatent(model, x).residuals).set("scores", model.scores.transposed());
  result.set("mean", std::move(model.x.mean)).set("scale", std::move(model.x.scale));
  result.set("rotations", std::move(model.rotations)).set("loadings", std::move(model.loadings));
  result.set("responseMean", std::move(model.y.mean));
  return result.set("responseLoadings", std::move(model.responseLoadings));
});

const Operation kLatentFolds("latentFolds", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  const Matrix& y = request.matrix("y");
  const LatentPlan plan = latentPlanOf(request.record("plan"));
  const std::vector<Record>& folds = request.records("folds");
  std::vector<Record> results(folds.size());
  context.parallelFor(folds.size(), [&](size_t fold) {
    const std::vector<size_t> training = folds[fold].counts("training");
    LatentModel model = fitLatent(context, pickRows(x, training), pickRows(y, training), plan);
    LatentProjection held = projectLatent(model, pickRows(x, folds[fold].counts("held")));
    Record& result = results[fold];
    result.set("heldScores", std::move(held.scores)).set("residuals", std::move(held.residuals));
    result.set("responseMean", std::move(model.y.mean));
    result.set("responseLoadings", std::move(model.responseLoadings));
    result.set("scores", request.flag("withScores") ? model.scores.transposed() : Matrix());
  });
  return Record().set("folds", std::move(results));
});

// The rows of a wide matrix in an orthonormal basis of their own span: every length and angle is kept.
const Operation kRowCoordinates("rowCoordinates", [](Context&, const Record& request) {
  return Record().setResident("result", thinQr(request.matrix("x").transposed()).r.transposed());
});

}  // namespace
}  // namespace curveres
