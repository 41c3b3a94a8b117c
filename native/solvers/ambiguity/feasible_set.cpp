#include "solvers/ambiguity/feasible_set.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/ambiguity/violations.hpp"

namespace curveres::ambiguity {
namespace {

// A violation counts only if it passes the slack by this share, or else the cuts would never end.
constexpr double kUnnoticed = 0.01;
constexpr size_t kNewtonSteps = 8;

// Adds a linear measure of one profile, and its slack, to the left side of a cut.
void addTerm(const Rotation& from, size_t side, size_t component, Vector measure, const Vector& slack,
             Cut& cut) {
  addScaled(measure, slack, 1);
  cut.bound -= dot(from[side].span(component), measure);
  addSlopes(from, side, component, measure, cut.normal);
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

FeasibleSet::FeasibleSet(const Context& context, std::array<FittedSide, 2> sides)
    : sides_(std::move(sides)),
      mixingCosts_{mixingCosts(context, sides_[0]), mixingCosts(context, sides_[1])} {
  const size_t k = components();
  origin_ = {Matrix(k, k), Matrix(k, k)};
  for (size_t j = 0; j < k; ++j) {
    origin_[kSpectra](j, j) = std::sqrt(std::sqrt(sides_[kAmounts].gram(j, j) / sides_[kSpectra].gram(j, j)));
    origin_[kAmounts](j, j) = 1 / origin_[kSpectra](j, j);
  }
}

void FeasibleSet::separate(const Rotation& from, const Vector& step, std::vector<Cut>& cuts) const {
  const auto newCut = [&](double bound) -> Cut& {
    return cuts.emplace_back(Cut{Vector(step.size()), bound});
  };
  for (const size_t index : {kAmounts, kSpectra}) {
    const FittedSide& side = sides_[index];
    const Region& region = side.plan.region;
    const Matrix weights = linearised(from, index, step);
    std::vector<Vector> slacks;
    Vector allowed;
    for (size_t j = 0; j < components(); ++j) {
      const Vector& slack = slacks.emplace_back(side.slackNear(j, from[index].span(j)));
      allowed.push_back(dot(weights.span(j), slack) + kUnnoticed * std::abs(dot(from[index].span(j), slack)));
    }
    const Violations violations = profileViolations(side, weights, from[index], allowed);
    for (size_t j = 0; j < components(); ++j) {
      for (const Violation& violation : violations[j])
        addTerm(from, index, j, violation.measure, slacks[j], newCut(violation.bound));
      for (size_t l = 0; l < components(); ++l) {
        const double cost = mixingCosts_[index](j, l);
        if (cost * std::abs(weights(j, l)) <= std::max(allowed[j], 0.0)) continue;
        Vector measure(components());
        measure[l] = -std::copysign(cost, weights(j, l));
        addTerm(from, index, j, std::move(measure), slacks[j], newCut(0));
      }
    }
    if (!region.closed()) continue;
    const Violation violation = closureViolation(side, weights);
    if (violation.gap <= std::max(dot(region.members, allowed), 0.0)) continue;
    Cut& cut = newCut(violation.bound);
    for (size_t j = 0; j < components(); ++j) {
      if (region.members[j] != 0) addTerm(from, index, j, violation.measure, slacks[j], cut);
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
  for (const size_t index : {kAmounts, kSpectra}) {
    FittedSide& side = sides_[index];
    const Region& region = side.plan.region;
    const double sumGap = region.closed() ? closureViolation(side, identity).gap : 0;
    const Violations violations = profileViolations(side, identity, identity, side.slack);
    for (size_t j = 0; j < k; ++j) {
      double gap = std::max(side.slack[j], region.closed() ? region.members[j] * sumGap : 0);
      for (const Violation& violation : violations[j]) gap = std::max(gap, violation.gap);
      excess(index, j) = (gap - side.slack[j]) / side.heights[j];
      side.admit(j, gap);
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
