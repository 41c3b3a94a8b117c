#include "solvers/half_step.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "solvers/bounded.hpp"
#include "solvers/shaped_step.hpp"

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

}  // namespace

bool solveSide(Context& context, const SidePlan& plan, const NormalEquations& equations, bool xFeasible,
               Matrix& x) {
  const bool coupled = plan.shaped() || (plan.corrective() && plan.region.closed());
  const bool keepPrevious = coupled && xFeasible && plan.callback.empty();
  const Matrix previous = keepPrevious ? x : Matrix();
  if (plan.negativeRule == NegativeRule::kExact) {
    solveBounded(context, equations, plan.region, x);
  } else {
    const Region relaxed{plan.relaxedLower, plan.region.upper, plan.region.members, plan.region.totals};
    solveBounded(context, equations, relaxed, x);
    repairNegatives(plan, x);
  }
  const bool feasible =
      !coupled || imposeShapes(context, plan, equations, keepPrevious ? &previous : nullptr, x);
  if (!plan.callback.empty()) {
    Matrix answer = context.callBack(plan.callback, x);
    require(answer.hasShape(x.rows(), x.columns()), "a constraint function to keep the profiles' shape");
    x = std::move(answer);
  }
  return feasible;
}

}  // namespace curveres
