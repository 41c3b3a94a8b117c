#include "solvers/ambiguity/violations.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "kernels/passes.hpp"
#include "solvers/constraints/profile_update.hpp"
#include "solvers/constraints/shared_shape.hpp"

namespace curveres::ambiguity {
namespace {

constexpr size_t kNone = static_cast<size_t>(-1);
constexpr size_t kBlockPoints = 256;
// The length of the other profile in a trial mixture, against that of the trilinear one.
constexpr double kTrialShare = 0.5;
constexpr size_t kMaxProjections = 50;
constexpr double kSettled = 0.999;
// What interpolation can leave of a shifted shape, as a share of its length.
constexpr double kInterpolationError = 0.005;
// Where a profile is absent, its height follows the largest of many tries on the noise: some three
// deviations.
constexpr double kVariancesPerRun = 10;

Vector scaledPoint(const FittedSide& side, size_t point, double factor) {
  Vector measure = side.at(point);
  for (double& value : measure) value *= factor;
  return measure;
}

// Of the values times `sign`. Several at a time, so that the comparisons need not wait for each other.
double leastOf(std::span<const double> values, double sign) {
  std::array<double, 8> least;
  least.fill(sign * values.back());
  size_t i = 0;
  for (; i + least.size() <= values.size(); i += least.size()) {
    for (size_t lane = 0; lane < least.size(); ++lane)
      least[lane] = std::min(least[lane], sign * values[i + lane]);
  }
  for (; i < values.size(); ++i) least[0] = std::min(least[0], sign * values[i]);
  return std::ranges::min(least);
}

// The point at which a mixture misses one of its bounds most. `sign` is 1 for a lower bound, -1 for an upper.
struct WorstPoint {
  size_t component;
  double sign;
  const Matrix& bounds;
  double gap;
  size_t point = kNone;

  void scan(const FittedSide& side, std::span<const double> values, size_t first) {
    const size_t step = bounds.columns() > 1 ? 1 : 0;
    const double* bound = bounds.row(component) + first * step;
    if (step == 0 && (std::isinf(*bound) || !(sign * *bound - leastOf(values, sign) > gap))) return;
    for (size_t i = 0; i < values.size(); ++i) {
      const double missed = sign * (bound[i * step] - values[i]);
      if (missed > gap && side.observed[first + i]) {
        gap = missed;
        point = first + i;
      }
    }
  }
};

// A search spends its time here on an image, so all mixtures are formed together, in blocks that stay cached.
Violations boxViolations(const FittedSide& side, const Matrix& weights, const Vector& allowed) {
  const size_t k = side.components();
  std::vector<WorstPoint> worst;
  for (size_t j = 0; j < k; ++j) {
    worst.push_back({j, 1, side.plan.region.lower, allowed[j]});
    worst.push_back({j, -1, side.plan.region.upper, allowed[j]});
  }
  Matrix mixed(k, std::min(kBlockPoints, side.points()));
  for (size_t first = 0; first < side.points(); first += kBlockPoints) {
    const size_t count = std::min(kBlockPoints, side.points() - first);
    mixed.setZero();
    kernels().accumulate({side.profiles.row(0) + first, side.profiles.stride(), k}, coefficientsOf(weights),
                         padded(count), mixed.row(0), mixed.stride());
    for (WorstPoint& each : worst) each.scan(side, {mixed.row(each.component), count}, first);
  }
  Violations found(k);
  for (const auto& [component, sign, bounds, gap, point] : worst) {
    if (point == kNone) continue;
    found[component].push_back(
        {scaledPoint(side, point, sign), sign * valueFor(bounds, component, point), gap});
  }
  return found;
}

struct Dip {
  double depth = 0;
  size_t bottom = kNone, shoulder = kNone;
};

// The deepest fall on the way from `first` to `last`, in either direction.
Dip deepestFall(const FittedSide& side, const Vector& profile, size_t first, size_t last) {
  Dip worst;
  size_t top = kNone;
  for (size_t count = 0; count <= std::max(first, last) - std::min(first, last); ++count) {
    const size_t i = first <= last ? first + count : first - count;
    if (!side.observed[i]) continue;
    if (top == kNone || profile[i] > profile[top]) top = i;
    if (profile[top] - profile[i] > worst.depth) worst = {profile[top] - profile[i], i, top};
  }
  return worst;
}

// A dip is mended by raising its bottom and lowering a shoulder, so each point misses the shape by half its
// depth. Of a unimodal profile's two shoulders, the one that `present` leaves more room for is chosen, which
// lets the peak move.
void addShapeViolations(const FittedSide& side, size_t component, std::span<const double> weights,
                        std::span<const double> present, double allowed, std::vector<Violation>& found) {
  const Shape shape = side.plan.shapes[component];
  if (shape == Shape::kFree) return;
  Vector profile;
  side.mix(weights, profile);
  const std::vector<size_t>& borders = side.plan.borders;
  Violation rising{{}, 0, allowed}, falling{{}, 0, allowed};
  for (size_t run = 0; run + 1 < borders.size(); ++run) {
    const size_t first = borders[run], last = borders[run + 1] - 1;
    size_t peak = shape == Shape::kIncreasing ? last : first;
    for (size_t i = first; shape == Shape::kUnimodal && i <= last; ++i) {
      if (profile[i] > profile[peak]) peak = i;
    }
    const double trace = weights[component] > 0 ? side.traces(component, run) : 0;
    for (const size_t end : {first, last}) {
      Dip dip = deepestFall(side, profile, end, peak);
      Violation& worst = end == first ? rising : falling;
      const double gap = (dip.depth - weights[component] * trace) / 2;
      if (gap <= worst.gap) continue;
      if (shape == Shape::kUnimodal && dot(present, side.at(peak)) < dot(present, side.at(dip.shoulder))) {
        dip.shoulder = peak;
      }
      worst = {scaledPoint(side, dip.bottom, 0.5), 0, gap};
      addScaled(worst.measure, side.at(dip.shoulder), -0.5);
      worst.measure[component] += trace / 2;
    }
  }
  for (Violation* violation : {&rising, &falling}) {
    if (violation->gap > allowed) found.push_back(std::move(*violation));
  }
}

// Moves `profile` to the nearest one with a single shape in all runs, as the fit would. Returns the squared
// distance.
double shareShape(const Context& context, const FittedSide& side, size_t component, Profile& profile) {
  SharedShape shared(side.plan.borders, side.plan.shapes[component], side.plan.maxShift);
  const Vector given = profile.values;
  double squares = dot(given, given);
  for (size_t round = 0; round < kMaxProjections; ++round) {
    context.throwIfCancelled();
    profile.values = given;
    shared.project(profile);
    Vector left = given;
    addScaled(left, profile.values, -1);
    const double former = std::exchange(squares, dot(left, left));
    if (squares >= kSettled * former) break;
  }
  return squares;
}

}  // namespace

Violations profileViolations(const FittedSide& side, const Matrix& weights, const Matrix& present,
                             const Vector& allowed) {
  Violations found = boxViolations(side, weights, allowed);
  for (size_t j = 0; j < found.size(); ++j) {
    addShapeViolations(side, j, weights.span(j), present.span(j), std::max(allowed[j], 0.0), found[j]);
  }
  return found;
}

Violation closureViolation(const FittedSide& side, const Matrix& weights) {
  const Region& region = side.plan.region;
  Vector together(weights.columns()), sum;
  for (size_t j = 0; j < weights.rows(); ++j) addScaled(together, weights.span(j), region.members[j]);
  side.mix(together, sum);
  Violation worst;
  for (size_t i = 0; i < sum.size(); ++i) {
    const double total = region.totals(0, i), sign = sum[i] < total ? 1 : -1, gap = sign * (total - sum[i]);
    if (side.observed[i] && gap > worst.gap) worst = {scaledPoint(side, i, sign), sign * total, gap};
  }
  return worst;
}

Matrix mixingCosts(const Context& context, const FittedSide& side) {
  const size_t k = side.components();
  const SidePlan& plan = side.plan;
  Matrix costs(k, k);
  if (plan.trilinear.empty()) return costs;
  const Region region = plan.region.slice(0, side.points());
  const auto load = [&](const Matrix& profiles, size_t j) {
    Profile profile;
    loadProfile(region, profiles, j, profile);
    for (size_t i = 0; i < side.points(); ++i) profile.weights[i] = side.observed[i] ? 1 : 1e-12;
    return profile;
  };
  // A fit that was moved on to the data's subspace is trilinear only to within its noise.
  Matrix exact = side.profiles;
  context.parallelFor(plan.trilinear.size(), [&](size_t index) {
    Profile profile = load(side.profiles, plan.trilinear[index]);
    shareShape(context, side, plan.trilinear[index], profile);
    storeProfile(profile, plan.trilinear[index], exact);
  });
  const auto points = static_cast<double>(side.points()), runs = static_cast<double>(plan.borders.size() - 1);
  const double shapeError = std::max(side.modelError, plan.maxShift > 0 ? kInterpolationError : 0);
  context.parallelFor(plan.trilinear.size() * k, [&](size_t pair) {
    const size_t j = plan.trilinear[pair / k], l = pair % k;
    if (l == j) return;
    const double weight = kTrialShare * std::sqrt(side.gram(j, j) / side.gram(l, l));
    Profile mixture = load(exact, j);
    addScaled(mixture.values, exact.span(l), weight);
    // The errors of the two profiles count in full, since in different runs they do not cancel.
    const double deviation =
        side.noise * (std::sqrt(side.unitCovariance(j, j)) + weight * std::sqrt(side.unitCovariance(l, l)));
    const bool shared = std::ranges::count(plan.trilinear, l) > 0;
    const double explained =
        deviation * deviation * (shared ? points / runs + kVariancesPerRun * runs : points) +
        std::pow(shapeError * kTrialShare, 2) * side.gram(j, j);
    costs(j, l) = std::sqrt(std::max(shareShape(context, side, j, mixture) - explained, 0.0)) / weight;
  });
  return costs;
}

}  // namespace curveres::ambiguity
