#include <map>

#include "addon/operation.hpp"
#include "addon/plans.hpp"
#include "kernels/passes.hpp"
#include "solvers/observations/weights.hpp"

namespace curveres {
namespace {

const Operation kWeigh("weigh", [](Context& context, const Record& request) {
  static const std::map<std::string, UncertaintyRule> kRules{
      {"given", UncertaintyRule::kGiven},     {"given-weights", UncertaintyRule::kGivenWeights},
      {"weights", UncertaintyRule::kWeights}, {"linear", UncertaintyRule::kLinear},
      {"counts", UncertaintyRule::kCounts},   {"detection-limit", UncertaintyRule::kDetectionLimit}};
  const UncertaintyModel model{kRules.at(request.text("rule")), request.numbers("first"),
                               request.numbers("second")};
  Weighed found = weigh(context, model, request.writable("x"), request.writable("weights"));
  if (found.badCell) return Record().setCount("badCell", *found.badCell).set("badValue", found.badValue);
  return Record()
      .set("observedInRows", std::move(found.observedInRows))
      .set("observedInColumns", std::move(found.observedInColumns))
      .set("signalToNoise", std::move(found.signalToNoise))
      .setCount("belowLimit", found.belowLimit);
});

const Operation kScaleWeights("scaleWeights", [](Context&, const Record& request) {
  Matrix& weights = request.writable("weights");
  const Matrix& factors = request.matrix("factors");
  require(factors.hasShape(1, weights.columns()), "a factor for each column");
  for (size_t i = 0; i < weights.rows(); ++i) {
    kernels().multiply(weights.row(i), factors.row(0), weights.stride(), weights.row(i));
  }
  return Record();
});

const Operation kResiduals("residuals", [](Context& context, const Record& request) {
  const Matrix& x = request.matrix("x");
  requireFactorsOf(x, request.matrix("left"), request.matrix("right"));
  require(request.matrix("weights").hasShape(x.rows(), x.columns()), "a weight for each cell");
  Residuals found =
      residualsOf(context, x, request.matrix("weights"), request.matrix("left"), request.matrix("right"),
                  request.number("robustLimit"), request.flag("keepScaled"));
  return Record()
      .set("qOfRows", std::move(found.qOfRows))
      .set("qOfColumns", std::move(found.qOfColumns))
      .set("squaresOfColumns", std::move(found.squaresOfColumns))
      .set("dataSquaresOfColumns", std::move(found.dataSquaresOfColumns))
      .set("qRobust", found.qRobust)
      .set("scaled", std::move(found.scaled));
});

}  // namespace
}  // namespace curveres
