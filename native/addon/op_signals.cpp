#include "addon/operation.hpp"
#include "solvers/preprocess/baseline.hpp"
#include "solvers/preprocess/smooth_warp.hpp"
#include "solvers/preprocess/warping.hpp"

// Baselines and warps of chromatograms.
namespace curveres {
namespace {

PeakRule ruleNamed(const std::string& name) {
  if (name == "asymmetric") return PeakRule::kAsymmetric;
  if (name == "logistic") return PeakRule::kLogistic;
  return name == "clip" ? PeakRule::kClip : PeakRule::kNone;
}

ScanProducts productsOf(const Context& context, const Record& request) {
  return {context, request.matrix("reference"), request.matrix("run"), request.count("reach")};
}

const Operation kBaselines("baselines", [](Context& context, const Record& request) {
  BaselinePlan plan;
  plan.rule = ruleNamed(request.text("rule"));
  if (request.has("basis")) {
    plan.basis = request.matrix("basis");
    plan.first = request.counts("first");
  }
  plan.lambda = request.number("lambda");
  if (request.has("stiffness")) plan.stiffness = request.numbers("stiffness");
  plan.differences = request.count("differences");
  plan.asymmetry = request.number("asymmetry");
  plan.weights = request.numbers("weights");
  plan.maxIterations = request.count("maxIterations");
  plan.tolerance = request.number("tolerance");
  const Matrix& x = request.matrix("x");
  const bool ofRows = request.flag("ofRows");
  Baselines found = ofRows ? fitBaselines(context, x.transposed(), plan) : fitBaselines(context, x, plan);
  return Record()
      .set("values", ofRows ? found.values.transposed() : std::move(found.values))
      .set("history", std::move(found.history))
      .setCount("unsettled", found.unsettled);
});

const Operation kShifts("shifts", [](Context& context, const Record& request) {
  return Record().set("shifts", bestShifts(productsOf(context, request), request.counts("borders")));
});

const Operation kCorrelationWarps("correlationWarps", [](Context& context, const Record& request) {
  const ScanProducts products = productsOf(context, request);
  const std::vector<Record>& settings = request.records("settings");
  Matrix warps(settings.size(), products.points);
  context.parallelFor(settings.size(), [&](size_t index) {
    const std::vector<double> warp =
        correlationWarp(context, products, settings[index].count("segment"), settings[index].count("slack"),
                        request.number("stiffness"));
    std::copy(warp.begin(), warp.end(), warps.row(index));
  });
  return Record().set("warps", std::move(warps));
});

const Operation kDynamicWarp("dynamicWarp", [](Context& context, const Record& request) {
  return Record().set("warp", dynamicWarp(context, productsOf(context, request)));
});

const Operation kSmoothWarp("smoothWarp", [](Context& context, const Record& request) {
  return Record().set(
      "warp", smoothWarp(context, request.matrix("reference"), request.matrix("run"), request.matrix("basis"),
                         request.number("penalty"), request.number("start"), request.count("reach")));
});

}  // namespace
}  // namespace curveres
