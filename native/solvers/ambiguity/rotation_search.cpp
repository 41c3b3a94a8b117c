#include "solvers/ambiguity/rotation_search.hpp"

#include <algorithm>
#include <cmath>

namespace curveres::ambiguity {
namespace {

constexpr double kFarthestTarget = 100;  // beyond it, rounding in the projection would show
constexpr double kLeastGain = 0.05;      // the share of its promise that a step must keep
constexpr double kShortestStep = 1e-10;

// A factor J of the inverse curvature J J', with the BFGS update in product form. Until then, the identity.
class Metric {
 public:
  Vector toStep(const Vector& scaled) const {
    if (rows_.empty()) return scaled;
    Vector step(scaled.size());
    for (size_t i = 0; i < step.size(); ++i) step[i] = dot(rows_[i], scaled);
    return step;
  }

  Vector toScaled(const Vector& slopes) const {
    if (rows_.empty()) return slopes;
    Vector scaled(slopes.size());
    for (size_t i = 0; i < slopes.size(); ++i) addScaled(scaled, rows_[i], slopes[i]);
    return scaled;
  }

  // From the step J scaled, and the change of the slopes over it. False if that shows no upward curve.
  bool learn(Vector scaled, const Vector& change) {
    const Vector step = toStep(scaled);
    const double curve = dot(step, change), squares = dot(change, change);
    if (!(curve > 1e-8 * std::sqrt(squares * dot(step, step)))) return false;
    if (rows_.empty()) {
      rows_.assign(step.size(), Vector(step.size()));
      for (size_t i = 0; i < step.size(); ++i) rows_[i][i] = std::sqrt(curve / squares);
    }
    Vector update(step.size());
    addScaled(update, scaled, 1 / std::sqrt(curve * dot(scaled, scaled)));
    addScaled(update, toScaled(change), -1 / curve);
    for (size_t i = 0; i < step.size(); ++i) addScaled(rows_[i], update, step[i]);
    return true;
  }

 private:
  std::vector<Vector> rows_;
};

}  // namespace

SearchResult minimise(const Context& context, const FeasibleSet& set, const Objective& objective,
                      Rotation start, const SearchRule& rule) {
  const size_t unknowns = set.components() * set.components();
  Vector slopes(unknowns);
  const double first = objective(start, slopes);
  SearchResult best{std::move(start), first, 0, false};
  Metric metric;
  const Separator separate = [&](const Vector& scaled, std::vector<Cut>& cuts) {
    size_t index = cuts.size();
    set.separate(best.rotation, metric.toStep(scaled), cuts);
    for (; index < cuts.size(); ++index) cuts[index].normal = metric.toScaled(cuts[index].normal);
  };
  double reach = (rule.curved ? 0.1 : 1) / std::sqrt(dot(slopes, slopes));
  while (best.steps < rule.maxSteps) {
    context.throwIfCancelled();
    const Vector gradient = metric.toScaled(slopes);
    const double steepness = std::sqrt(dot(gradient, gradient));
    if (!(steepness > rule.tolerance)) break;
    ++best.steps;
    reach = std::min(reach, kFarthestTarget / steepness);
    Vector scaled(unknowns);
    addScaled(scaled, gradient, -reach);
    if (!projectOnto(context, separate, scaled)) {
      reach /= 8;
      if (reach * steepness < kShortestStep) break;
      continue;
    }
    const Vector whole = metric.toStep(scaled);
    const double share = std::min(1.0, kLongestStep / std::sqrt(dot(whole, whole)));
    for (double& value : scaled) value *= share;
    const double promise = -dot(gradient, scaled);
    if (promise <= rule.tolerance) break;

    std::optional<Rotation> trial = set.restore(context, afterStep(best.rotation, metric.toStep(scaled)));
    Vector next(unknowns);
    const double value = trial ? objective(*trial, next) : best.value;
    if (!trial || !(value < best.value - kLeastGain * promise)) {
      // The second bound shortens a step that ended in a corner, where the reach has no say.
      reach = std::min(reach / 4, dot(scaled, scaled) / promise / 2);
      continue;
    }
    Vector change = next;
    addScaled(change, slopes, -1);
    if (rule.curved && metric.learn(scaled, change))
      reach = 1;
    else if (best.value - value > promise / 2)
      reach *= share < 1 ? 1 : 4;
    best.rotation = std::move(*trial);
    best.value = value;
    slopes = std::move(next);
  }
  best.converged = best.steps < rule.maxSteps;
  return best;
}

}  // namespace curveres::ambiguity
