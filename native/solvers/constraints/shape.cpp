#include "solvers/constraints/shape.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace curveres {
namespace {

constexpr double kInfeasible = std::numeric_limits<double>::infinity();

}  // namespace

void Profile::assign(const Profile& whole, size_t begin, size_t count) {
  for (const auto part : {&Profile::values, &Profile::weights, &Profile::lower, &Profile::upper}) {
    const double* first = (whole.*part).data() + begin;
    (this->*part).assign(first, first + count);
  }
}

template <bool kBackward>
void ShapeProjector::fitRises(const Profile& profile, std::vector<Level>& levels) {
  const size_t size = profile.values.size();
  levels.resize(size);
  for (size_t step = 0; step < size; ++step) {
    const size_t i = kBackward ? size - 1 - step : step;
    Level level{profile.weights[i],
                profile.weights[i] * profile.values[i],
                profile.lower[i],
                profile.upper[i],
                0,
                0,
                step};
    level.value = std::min(std::max(profile.values[i], level.lower), level.upper);
    while (level.start > 0 && levels[level.start - 1].value >= level.value) {
      const Level& before = levels[level.start - 1];
      level.weight += before.weight;
      level.weightedSum += before.weightedSum;
      level.lower = std::max(level.lower, before.lower);
      level.upper = std::min(level.upper, before.upper);
      level.start = before.start;
      level.value = std::min(std::max(level.weightedSum / level.weight, level.lower), level.upper);
    }
    const double errorBefore = level.start > 0 ? levels[level.start - 1].error : 0;
    const bool feasible = level.lower <= level.upper && (step == 0 || levels[step - 1].error != kInfeasible);
    level.error = feasible ? errorBefore + level.value * (level.value * level.weight - 2 * level.weightedSum)
                           : kInfeasible;
    levels[step] = level;
  }
}

template <bool kBackward>
void ShapeProjector::writeRise(const std::vector<Level>& levels, size_t length, Profile& profile) {
  const size_t size = profile.values.size();
  for (size_t end = length; end > 0; end = levels[end - 1].start) {
    const Level& level = levels[end - 1];
    std::fill_n(profile.values.data() + (kBackward ? size - end : level.start), end - level.start,
                level.value);
  }
}

void ShapeProjector::project(Shape shape, Profile& profile) {
  const size_t size = profile.values.size();
  if (shape == Shape::kFree) {
    for (size_t i = 0; i < size; ++i) {
      profile.values[i] = std::min(std::max(profile.values[i], profile.lower[i]), profile.upper[i]);
    }
    return;
  }
  if (shape != Shape::kDecreasing) fitRises<false>(profile, forward_);
  if (shape != Shape::kIncreasing) fitRises<true>(profile, backward_);
  size_t rise = shape == Shape::kIncreasing ? size : 0;
  if (shape == Shape::kUnimodal) {
    double least = kInfeasible;
    for (size_t split = 0; split <= size; ++split) {
      const double error = (split > 0 ? forward_[split - 1].error : 0) +
                           (split < size ? backward_[size - split - 1].error : 0);
      if (error < least) {
        least = error;
        rise = split;
      }
    }
  }
  writeRise<false>(forward_, rise, profile);
  writeRise<true>(backward_, size - rise, profile);
}

void cutSecondaryPeaks(std::span<double> values, bool vertical, double tolerance) {
  const auto cut = [&](double& value, double inner) {
    if (value > inner + (tolerance - 1) * std::abs(inner)) value = vertical ? std::min(inner, 0.0) : inner;
  };
  const size_t peak = std::max_element(values.begin(), values.end()) - values.begin();
  for (size_t i = peak + 1; i < values.size(); ++i) cut(values[i], values[i - 1]);
  for (size_t i = peak; i > 0; --i) cut(values[i - 1], values[i]);
}

}  // namespace curveres
