#include "solvers/feasible_set.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense.hpp"

namespace curveres::ambiguity {
namespace {

// As shares of a profile's largest value: the slack of exact data, and the least breach that counts.
constexpr double kLeastSlack = 1e-8, kRounding = 1e-10;
constexpr double kUnnoticedSlack = 1e-3;
constexpr size_t kNewtonSteps = 8;
constexpr size_t kNone = static_cast<size_t>(-1);

double largest(std::span<const double> values) {
  double most = 0;
  for (double value : values) most = std::max(most, std::abs(value));
  return most;
}

// profile[plus] - profile[minus] >= bound is missed by `gap`. Either point may be absent.
struct Breach {
  double gap = 0;
  size_t plus = kNone, minus = kNone;
  double bound = 0;

  void keepWorse(const Breach& other) {
    if (other.gap > gap) *this = other;
  }
};

void findBoxBreaches(const FittedSide& side, size_t component, const Vector& profile, double allowed,
                     std::vector<Breach>& found) {
  const Region& box = side.plan.region;
  const double *lower = box.lower.row(component), *upper = box.upper.row(component);
  const size_t lowerStep = box.lower.columns() > 1, upperStep = box.upper.columns() > 1;
  Breach below{allowed}, above{allowed};
  for (size_t i = 0; i < profile.size(); ++i) {
    const double least = lower[i * lowerStep], most = upper[i * upperStep];
    if (least - profile[i] > below.gap && side.observed[i]) below = {least - profile[i], i, kNone, least};
    if (profile[i] - most > above.gap && side.observed[i]) above = {profile[i] - most, kNone, i, -most};
  }
  for (const Breach& breach : {below, above}) {
    if (breach.gap > allowed) found.push_back(breach);
  }
}

// The deepest fall on the way from `first` to `last`, in either direction.
Breach deepestFall(const FittedSide& side, const Vector& profile, size_t first, size_t last) {
  Breach worst;
  size_t top = kNone;
  for (size_t count = 0; count <= std::max(first, last) - std::min(first, last); ++count) {
    const size_t i = first <= last ? first + count : first - count;
    if (!side.observed[i]) continue;
    if (top == kNone || profile[i] > profile[top]) top = i;
    worst.keepWorse({profile[top] - profile[i], i, top});
  }
  return worst;
}

// A dip in a unimodal profile is mended by lowering either of its shoulders. The one that `present` (the
// weights of the profile before the step) leaves more room for is chosen, which lets the peak move.
void findShapeBreaches(const FittedSide& side, size_t component, const Vector& profile,
                       std::span<const double> present, double allowed, std::vector<Breach>& found) {
  const Shape shape = side.plan.shapes[component];
  if (shape == Shape::kFree) return;
  const std::vector<size_t>& borders = side.plan.borders;
  Breach rising{allowed}, falling{allowed};
  for (size_t run = 0; run + 1 < borders.size(); ++run) {
    const size_t first = borders[run], last = borders[run + 1] - 1;
    size_t peak = shape == Shape::kIncreasing ? last : first;
    for (size_t i = first; shape == Shape::kUnimodal && i <= last; ++i) {
      if (profile[i] > profile[peak]) peak = i;
    }
    for (const size_t end : {first, last}) {
      Breach dip = deepestFall(side, profile, end, peak);
      if (dip.gap <= allowed) continue;
      if (shape == Shape::kUnimodal && dot(present, side.at(peak)) < dot(present, side.at(dip.minus))) {
        dip.minus = peak;
      }
      (end == first ? rising : falling).keepWorse(dip);
    }
  }
  for (const Breach& breach : {rising, falling}) {
    if (breach.gap > allowed) found.push_back(breach);
  }
}

// For the sum of the closure's members.
Breach closureBreach(const FittedSide& side, const Matrix& weights) {
  const Region& region = side.plan.region;
  Vector together(weights.columns()), sum;
  for (size_t j = 0; j < weights.rows(); ++j) addScaled(together, weights.span(j), region.members[j]);
  side.mix(together, sum);
  Breach worst;
  for (size_t i = 0; i < sum.size(); ++i) {
    if (!side.observed[i]) continue;
    const double total = region.totals(0, i);
    worst.keepWorse({total - sum[i], i, kNone, total});
    worst.keepWorse({sum[i] - total, kNone, i, -total});
  }
  return worst;
}

Vector measureOf(const FittedSide& side, const Breach& breach) {
  Vector weights(side.profiles.rows());
  if (breach.plus != kNone) addScaled(weights, side.at(breach.plus), 1);
  if (breach.minus != kNone) addScaled(weights, side.at(breach.minus), -1);
  return weights;
}

// Adds a linear measure of one profile, and its slack, to the left side of a cut.
void addTerm(const FittedSide& side, size_t index, const Rotation& from, size_t component, Vector weights,
             Cut& cut) {
  addScaled(weights, side.areas.span(component), side.slackShare[component]);
  cut.bound -= dot(from[index].span(component), weights);
  addSlopes(from, index, component, weights, cut.normal);
}

// To first order for the amounts, and exactly for the spectra.
Matrix linearised(const Rotation& from, size_t side, const Vector& step) {
  Matrix moved = from[side];
  const size_t k = moved.rows();
  for (size_t j = 0; j < k; ++j) {
    for (size_t l = 0; l < k; ++l) {
      addScaled(moved.span(j), from[side].span(l), side == kSpectra ? step[j * k + l] : -step[l * k + j]);
    }
  }
  return moved;
}

}  // namespace

FittedSide::FittedSide(Matrix fitted, SidePlan constraints, const Vector& slack, Matrix breachPerUnit)
    : profiles(std::move(fitted)),
      plan(std::move(constraints)),
      mixingCost(std::move(breachPerUnit)),
      observed(points(), 1) {
  const size_t k = profiles.rows();
  for (size_t i = 0; i < points(); ++i) {
    for (size_t j = 0; j < k; ++j) {
      if (std::isnan(profiles(j, i))) observed[i] = 0;
    }
    for (size_t j = 0; j < k && !observed[i]; ++j) profiles(j, i) = 0;
  }
  gram = multiply(profiles, profiles, Op::kPlain, Op::kTransposed);
  Matrix signs(k, points());
  for (size_t j = 0; j < k; ++j) {
    for (size_t i = 0; i < points(); ++i) signs(j, i) = lower(j, i) < 0 && profiles(j, i) < 0 ? -1 : 1;
  }
  areas = multiply(signs, profiles, Op::kPlain, Op::kTransposed);
  for (size_t j = 0; j < k; ++j) {
    require(areas(j, j) > 0, "profiles with an area");
    const double top = largest(profiles.span(j));
    slackShare.push_back(std::max(slack[j], kLeastSlack * top) / areas(j, j));
    roundingShare.push_back(std::max(kUnnoticedSlack * slack[j], kRounding * top) / areas(j, j));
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

double FittedSide::length(std::span<const double> weights) const {
  double squares = 0;
  for (size_t j = 0; j < weights.size(); ++j) squares += weights[j] * dot(gram.span(j), weights);
  return std::sqrt(std::max(squares, 0.0));
}

double FittedSide::lower(size_t component, size_t point) const {
  return plan.region.lower(component, plan.region.lower.columns() > 1 ? point : 0);
}

double FittedSide::upper(size_t component, size_t point) const {
  return plan.region.upper(component, plan.region.upper.columns() > 1 ? point : 0);
}

FeasibleSet::FeasibleSet(std::array<FittedSide, 2> sides) : sides_(std::move(sides)) {
  const size_t k = components();
  origin_ = {Matrix(k, k), Matrix(k, k)};
  for (size_t j = 0; j < k; ++j) {
    origin_[kSpectra](j, j) = std::sqrt(std::sqrt(sides_[kAmounts].gram(j, j) / sides_[kSpectra].gram(j, j)));
    origin_[kAmounts](j, j) = 1 / origin_[kSpectra](j, j);
  }
}

void FeasibleSet::separate(const Rotation& from, const Vector& step, std::vector<Cut>& cuts) const {
  Vector profile;
  std::vector<Breach> breaches;
  for (const size_t index : {kAmounts, kSpectra}) {
    const FittedSide& side = sides_[index];
    const Region& region = side.plan.region;
    const Matrix weights = linearised(from, index, step);
    double allowedInSum = 0;
    for (size_t j = 0; j < components(); ++j) {
      side.mix(weights.span(j), profile);
      const double allowed = side.slackShare[j] * dot(weights.span(j), side.areas.span(j)) +
                             side.roundingShare[j] * std::abs(dot(from[index].span(j), side.areas.span(j)));
      if (region.closed()) allowedInSum += region.members[j] * allowed;
      breaches.clear();
      findBoxBreaches(side, j, profile, allowed, breaches);
      findShapeBreaches(side, j, profile, from[index].span(j), std::max(allowed, 0.0), breaches);
      for (const Breach& breach : breaches) {
        addTerm(side, index, from, j, measureOf(side, breach),
                cuts.emplace_back(Cut{Vector(step.size()), breach.bound}));
      }
      for (size_t l = 0; l < components(); ++l) {
        if (side.mixingCost(j, l) * std::abs(weights(j, l)) <= std::max(allowed, 0.0)) continue;
        Vector measure(components());
        measure[l] = -std::copysign(side.mixingCost(j, l), weights(j, l));
        addTerm(side, index, from, j, std::move(measure), cuts.emplace_back(Cut{Vector(step.size())}));
      }
    }
    if (!region.closed()) continue;
    const Breach breach = closureBreach(side, weights);
    if (breach.gap <= allowedInSum) continue;
    Cut& cut = cuts.emplace_back(Cut{Vector(step.size()), breach.bound});
    for (size_t j = 0; j < components(); ++j) {
      if (region.members[j] != 0) addTerm(side, index, from, j, measureOf(side, breach), cut);
    }
  }
}

std::optional<Rotation> FeasibleSet::restore(const Context& context, Rotation rotation) const {
  const Separator cutsHere = [&](const Vector& step, std::vector<Cut>& cuts) {
    separate(rotation, step, cuts);
  };
  double former = kLongestStep;
  for (size_t round = 0; round < kNewtonSteps; ++round) {
    Vector step(components() * components());
    if (!projectOnto(context, cutsHere, step)) break;
    const double length = std::sqrt(dot(step, step));
    if (length == 0) return rotation;
    if (length > former) break;
    former = length;
    rotation = afterStep(rotation, step);
  }
  return std::nullopt;
}

Matrix FeasibleSet::admitOrigin() {
  const size_t k = components();
  Matrix excess(2, k), identity(k, k);
  for (size_t j = 0; j < k; ++j) identity(j, j) = 1;
  Vector profile;
  for (const size_t index : {kAmounts, kSpectra}) {
    FittedSide& side = sides_[index];
    const Region& region = side.plan.region;
    const double sumGap = region.closed() ? closureBreach(side, identity).gap : 0;
    for (size_t j = 0; j < k; ++j) {
      const double slack = side.slackShare[j] * side.areas(j, j);
      double gap = std::max(slack, region.closed() ? region.members[j] * sumGap : 0);
      std::vector<Breach> breaches;
      side.mix(identity.span(j), profile);
      findBoxBreaches(side, j, profile, slack, breaches);
      findShapeBreaches(side, j, profile, identity.span(j), slack, breaches);
      for (const Breach& breach : breaches) gap = std::max(gap, breach.gap);
      excess(index, j) = (gap - slack) / largest(profile);
      side.slackShare[j] = gap / side.areas(j, j);
    }
  }
  return excess;
}

Rotation afterStep(const Rotation& from, const Vector& step) {
  const size_t k = from[kSpectra].rows();
  // Gauss-Jordan on (I + E)' against the amounts. So short a step needs no pivoting.
  Matrix turn(k, k), amounts = from[kAmounts];
  for (size_t j = 0; j < k; ++j) {
    for (size_t l = 0; l < k; ++l) turn(j, l) = step[l * k + j] + (j == l ? 1 : 0);
  }
  for (size_t j = 0; j < k; ++j) {
    amounts.scaleRow(j, 1 / turn(j, j));
    turn.scaleRow(j, 1 / turn(j, j));
    for (size_t l = 0; l < k; ++l) {
      if (l == j) continue;
      addScaled(amounts.span(l), amounts.span(j), -turn(l, j));
      addScaled(turn.span(l), turn.span(j), -turn(l, j));
    }
  }
  return {std::move(amounts), linearised(from, kSpectra, step)};
}

void addSlopes(const Rotation& at, size_t side, size_t component, std::span<const double> weights,
               Vector& slopes) {
  const size_t k = at[side].rows();
  for (size_t l = 0; l < k; ++l) {
    const double value = dot(at[side].span(l), weights);
    if (side == kSpectra)
      slopes[component * k + l] += value;
    else
      slopes[l * k + component] -= value;
  }
}

}  // namespace curveres::ambiguity
