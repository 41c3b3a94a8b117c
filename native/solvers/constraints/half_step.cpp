#include "solvers/constraints/half_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solvers/constraints/local_rank.hpp"
#include "solvers/constraints/profile_update.hpp"
#include "solvers/constraints/shaped_step.hpp"
#include "solvers/constraints/trilinear_step.hpp"
#include "solvers/least_squares/bounded.hpp"

namespace curveres {
namespace {

// The mean size of the quarter of a profile's values that lie nearest zero.
double meanBackground(std::span<const double> profile) {
  std::vector<double> sizes(profile.size());
  std::transform(profile.begin(), profile.end(), sizes.begin(), [](double value) { return std::abs(value); });
  const auto count = static_cast<ptrdiff_t>(ceilDivide(sizes.size(), 4));
  std::partial_sort(sizes.begin(), sizes.begin() + count, sizes.end());
  return std::accumulate(sizes.begin(), sizes.begin() + count, 0.0) / static_cast<double>(count);
}

void repairNegatives(const SidePlan& plan, Matrix& x) {
  for (size_t j = 0; j < x.rows(); ++j) {
    const double level = plan.negativeRule == NegativeRule::kMeanBackground ? meanBackground(x.span(j)) : 0;
    for (size_t i = 0; i < x.columns(); ++i) {
      if (x(j, i) < valueFor(plan.region.lower, j, i))
        x(j, i) = std::min(level, valueFor(plan.region.upper, j, i));
    }
  }
}

// Whether anything remains to be done once each point has been solved on its own.
bool isCoupled(const SidePlan& plan) {
  return plan.shaped() || !plan.trilinear.empty() || (plan.corrective() && plan.region.closed());
}

bool couple(const Context& context, const SidePlan& plan, const NormalEquations& equations,
            const Matrix* previous, Matrix& x) {
  if (plan.trilinear.empty()) return imposeShapes(context, plan, equations, previous, x);
  imposeTrilinearity(context, plan, equations, previous, x);
  return true;
}

Matrix timesColumns(const Matrix& table, const std::vector<double>& factors) {
  Matrix product(table.rows(), factors.size());
  for (size_t j = 0; j < table.rows(); ++j) {
    for (size_t i = 0; i < factors.size(); ++i) product(j, i) = valueFor(table, j, i) * factors[i];
  }
  return product;
}

// The same problem in the unscaled profiles. Bounds other than 0 and infinity would have to be scaled too.
bool coupleUnscaled(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                    const Matrix* previous, Matrix& x) {
  std::vector<double> inverses, squares;
  for (const double scale : plan.scales) {
    inverses.push_back(1 / scale);
    squares.push_back(1 / (scale * scale));
  }
  const NormalEquations weighted{timesColumns(equations.gram, squares),
                                 timesColumns(equations.rhs, inverses)};
  const Matrix before = previous != nullptr ? timesColumns(*previous, plan.scales) : Matrix();
  Matrix profiles = timesColumns(x, plan.scales);
  const bool feasible = couple(context, plan, weighted, previous != nullptr ? &before : nullptr, profiles);
  x = timesColumns(profiles, inverses);
  return feasible;
}

// Everything but the local rank and the caller's function.
bool solveConstrained(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                      const Matrix* previous, Matrix& x) {
  if (plan.negativeRule == NegativeRule::kExact) {
    solveBounded(context, equations, plan.region, x);
  } else {
    const Region relaxed{plan.relaxedLower, plan.region.upper, plan.region.members, plan.region.totals};
    solveBounded(context, equations, relaxed, x);
    repairNegatives(plan, x);
  }
  if (!isCoupled(plan)) return true;
  return (plan.scales.empty() ? couple : coupleUnscaled)(context, plan, equations, previous, x);
}

bool withinBox(const Region& region, const Matrix& x) {
  for (size_t j = 0; j < x.rows(); ++j) {
    for (size_t i = 0; i < x.columns(); ++i) {
      if (x(j, i) < valueFor(region.lower, j, i) || x(j, i) > valueFor(region.upper, j, i)) return false;
    }
  }
  return true;
}

bool solveWithLocalRank(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                        const Matrix* previous, Matrix& x) {
  solveConstrained(context, plan, equations, nullptr, x);
  bool feasible = false;
  if (isCoupled(plan) || plan.corrective()) {
    // Shaped profiles are smooth, so their largest contributions form unbroken windows.
    const SidePlan narrowed = withLargestOnly(plan, equations, x);
    feasible = solveConstrained(context, narrowed, equations, nullptr, x) && withinBox(narrowed.region, x);
  } else {
    feasible = limitLocalRank(context, plan, equations, x);
  }
  if (previous == nullptr || plan.corrective() || (feasible && !isBetter(equations, *previous, x)))
    return feasible;
  x = *previous;
  return solveConstrained(context, withLargestOnly(plan, equations, x), equations, previous, x);
}

}  // namespace

bool solveSide(Context& context, const SidePlan& plan, const NormalEquations& equations, bool xFeasible,
               Matrix& x) {
  const bool ranked = !plan.localRanks.empty();
  const bool keepPrevious = (ranked || isCoupled(plan)) && xFeasible && plan.callback.empty();
  const Matrix previous = keepPrevious ? x : Matrix();
  const auto solve = ranked ? solveWithLocalRank : solveConstrained;
  const bool feasible = solve(context, plan, equations, keepPrevious ? &previous : nullptr, x);
  if (!plan.callback.empty()) {
    Matrix answer = context.callBack(plan.callback, x);
    require(answer.hasShape(x.rows(), x.columns()), "a constraint function to keep the profiles' shape");
    x = std::move(answer);
  }
  return feasible;
}

}  // namespace curveres
