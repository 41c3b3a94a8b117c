#include "solvers/ambiguity/fitted_side.hpp"

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "linalg/dense.hpp"

namespace curveres::ambiguity {
namespace {

// The slack of exact data, as a share of a profile's height.
constexpr double kLeastSlack = 1e-8;
// In standard deviations: hardly one value in a million is noisier.
constexpr double kWildestNoise = 5;

double rootOfForm(const Matrix& form, std::span<const double> weights) {
  double squares = 0;
  for (size_t j = 0; j < weights.size(); ++j) squares += weights[j] * dot(form.span(j), weights);
  return std::sqrt(std::max(squares, 0.0));
}

}  // namespace

FittedSide::FittedSide(Matrix fitted, SidePlan constraints, Errors errors)
    : Errors(std::move(errors)),
      profiles(std::move(fitted)),
      plan(std::move(constraints)),
      observed(points(), 1),
      heights(components()),
      misfits(components()) {
  const size_t k = components();
  for (size_t i = 0; i < points(); ++i) {
    for (size_t j = 0; j < k; ++j) {
      if (std::isnan(profiles(j, i))) observed[i] = 0;
    }
    for (size_t j = 0; j < k && !observed[i]; ++j) profiles(j, i) = 0;
  }
  gram = multiply(profiles, profiles, Op::kPlain, Op::kTransposed);
  Matrix signs(k, points());
  for (size_t j = 0; j < k; ++j) {
    for (size_t i = 0; i < points(); ++i) {
      signs(j, i) = valueFor(plan.region.lower, j, i) < 0 && profiles(j, i) < 0 ? -1 : 1;
      heights[j] = std::max(heights[j], std::abs(profiles(j, i)));
    }
    slack[j] = std::clamp(slack[j], kLeastSlack * heights[j], heights[j]);
  }
  areas = multiply(signs, profiles, Op::kPlain, Op::kTransposed);
  for (size_t j = 0; j < k; ++j) {
    if (areas(j, j) > 0) continue;
    throw Error("RANK_DEFICIENT",
                "A component is mostly below zero where it must not be. Ask for fewer components, or check "
                "the sign of the data.");
  }
}

Vector FittedSide::at(size_t point) const {
  Vector values(profiles.rows());
  for (size_t j = 0; j < values.size(); ++j) values[j] = profiles(j, point);
  return values;
}

void FittedSide::mix(std::span<const double> weights, Vector& profile) const {
  profile.assign(points(), 0);
  for (size_t j = 0; j < weights.size(); ++j) addScaled(profile, profiles.span(j), weights[j]);
}

double FittedSide::length(std::span<const double> weights) const { return rootOfForm(gram, weights); }

double FittedSide::noiseGain(std::span<const double> weights) const {
  return rootOfForm(unitCovariance, weights);
}

Vector FittedSide::slackNear(size_t component, std::span<const double> weights) const {
  const double deviations = slack[component] / std::sqrt(unitCovariance(component, component));
  const double heightPerArea = heights[component] / areas(component, component);
  const double gain = noiseGain(weights);
  Vector measure(components());
  if (gain > 0 && deviations * gain < heightPerArea * dot(weights, areas.span(component))) {
    for (size_t j = 0; j < measure.size(); ++j)
      measure[j] = deviations * dot(unitCovariance.span(j), weights) / gain;
  } else {
    addScaled(measure, areas.span(component), heightPerArea);
  }
  addScaled(measure, areas.span(component), misfits[component] / areas(component, component));
  return measure;
}

void FittedSide::admit(size_t component, double gap) {
  const double wildest = kWildestNoise * noise * std::sqrt(unitCovariance(component, component));
  slack[component] = std::max(slack[component], std::min({gap, wildest, heights[component]}));
  misfits[component] = std::max(gap - slack[component], 0.0);
}

}  // namespace curveres::ambiguity
