#include "addon/plans.hpp"

#include <algorithm>

namespace curveres {

SidePlan readSidePlan(const Record& record, size_t components, size_t length) {
  const auto bounds = [&](const char* name) {
    const Matrix& table = record.matrix(name);
    require(table.hasShape(components, 1) || table.hasShape(components, length),
            "bounds that match the profiles");
    return table;
  };
  SidePlan plan;
  plan.region.lower = bounds("lower");
  plan.region.upper = bounds("upper");
  if (record.has("members")) {
    plan.region.members = record.numbers("members");
    plan.region.totals = record.matrix("totals");
    require(plan.region.members.size() == components && plan.region.totals.hasShape(1, length),
            "a closure that matches the profiles");
  }
  if (const std::string& rule = record.text("negativeRule"); rule != "exact") {
    plan.negativeRule = rule == "clip" ? NegativeRule::kClip : NegativeRule::kMeanBackground;
    plan.relaxedLower = bounds("relaxedLower");
  }
  if (const std::string& rule = record.text("unimodalRule"); rule != "least-squares") {
    plan.unimodalRule = rule == "vertical" ? UnimodalRule::kVertical : UnimodalRule::kHorizontal;
    plan.unimodalTolerance = record.number("unimodalTolerance");
  }
  for (const size_t code : record.counts("shapes")) plan.shapes.push_back(static_cast<Shape>(code));
  plan.borders = record.counts("borders");
  plan.anchored = record.counts("anchored");
  if (record.has("trilinear")) {
    plan.trilinear = record.counts("trilinear");
    plan.maxShift = record.number("maxShift");
  }
  if (record.has("localRanks")) plan.localRanks = record.counts("localRanks");
  if (record.has("repeatsSweeps")) plan.repeatsSweeps = record.flag("repeatsSweeps");
  if (record.has("scales")) plan.scales = record.numbers("scales");
  if (record.has("callback")) plan.callback = record.text("callback");

  require(plan.shapes.size() == components, "a shape for each component");
  require(plan.borders.size() >= 2 && plan.borders.front() == 0 && plan.borders.back() == length &&
              std::adjacent_find(plan.borders.begin(), plan.borders.end(), std::greater_equal<>()) ==
                  plan.borders.end(),
          "runs that cover the profiles");
  for (const size_t component : plan.anchored)
    require(component < components, "anchors on existing components");
  for (const size_t component : plan.trilinear)
    require(component < components, "trilinearity of existing components");
  require(plan.maxShift >= 0 && plan.maxShift <= static_cast<double>(length), "a shift within the profiles");
  require(plan.localRanks.empty() || plan.localRanks.size() == length, "a local rank for each point");
  require(plan.scales.empty() || (plan.scales.size() == length && !plan.region.closed()),
          "a scale for each point, and no closure with them");
  return plan;
}

Weighting readWeighting(const Record& record) {
  Weighting weighting;
  if (record.has("weights")) weighting.weights = &record.matrix("weights");
  if (record.has("rowCounts")) weighting.rowCounts = record.numbers("rowCounts");
  if (record.has("robustLimit")) weighting.robustLimit = record.number("robustLimit");
  return weighting;
}

void requireFactorsOf(const Matrix& x, const Matrix& left, const Matrix& right) {
  require(left.columns() == x.rows() && right.hasShape(left.rows(), x.columns()),
          "factors that match the data");
}

StopRule readStopRule(const Record& record) {
  return {record.count("maxIterations"), record.number("tolerance"),
          record.has("target") ? record.number("target") : 0};
}

}  // namespace curveres
