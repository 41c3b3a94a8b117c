#include "solvers/constraints/known_values.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/least_squares/bounded.hpp"

namespace curveres {
namespace {

constexpr size_t kMaxRounds = 200;
// Many known values pull hard enough by themselves, so the rounds shrink as they grow.
constexpr size_t kSolveBudget = 4000;

bool isKnownValue(const Region& region, size_t j, size_t i) {
  const double lower = valueFor(region.lower, j, i);
  return lower != 0 && lower == valueFor(region.upper, j, i);
}

Matrix gather(const Matrix& table, const std::vector<size_t>& points) {
  Matrix values(table.rows(), points.size());
  for (size_t j = 0; j < table.rows(); ++j) {
    for (size_t i = 0; i < points.size(); ++i) values(j, i) = valueFor(table, j, points[i]);
  }
  return values;
}

// The factor on each component's known values that fits best, by coordinate descent over their problems
// alone.
std::vector<double> bestFactors(const SidePlan& plan, const NormalEquations& all, const Matrix& x) {
  std::vector<size_t> points;
  for (size_t i = 0; i < x.columns(); ++i) {
    const auto knownHere = [&](size_t j) { return isKnownValue(plan.region, j, i); };
    if (std::any_of(plan.anchored.begin(), plan.anchored.end(), knownHere)) points.push_back(i);
  }
  std::vector<double> factors(x.rows(), 1.0);
  if (points.empty()) return factors;
  const NormalEquations equations{gather(all.gram, points), gather(all.rhs, points)};
  Region region{gather(plan.region.lower, points), gather(plan.region.upper, points), plan.region.members,
                gather(plan.region.totals, points)};
  Matrix values = gather(x, points);
  std::vector<double> slope(points.size());
  double change = 1;
  for (size_t round = 0; round < std::min(kMaxRounds, 1 + kSolveBudget / points.size()) && change > 1e-12;
       ++round) {
    solveBounded(equations, region, 0, points.size(), values);
    change = 0;
    for (const size_t j : plan.anchored) {
      equations.descent(values, j, 0, slope);
      double pull = 0, curvature = 0;
      for (size_t i = 0; i < points.size(); ++i) {
        if (!isKnownValue(region, j, i)) continue;
        pull += values(j, i) * slope[i];
        curvature += values(j, i) * values(j, i) * equations.gramAt(j, j, i);
      }
      if (curvature <= 0) continue;
      // Bounded, so that a known value where the component is not seen cannot drive its scale to zero.
      const double step = std::clamp(factors[j] * (1 + pull / curvature), 0.1, 10.0) / factors[j];
      factors[j] *= step;
      change = std::max(change, std::abs(step - 1));
      for (size_t i = 0; i < points.size(); ++i) {
        if (isKnownValue(region, j, i)) region.lower(j, i) = region.upper(j, i) = values(j, i) *= step;
      }
    }
  }
  // A factor that ran to its floor shows values that no scale explains.
  for (double& factor : factors) factor = factor < 0.1001 ? 1 : factor;
  return factors;
}

}  // namespace

void rescaleToKnownValues(const SidePlan& plan, NormalEquations& equations, Matrix& x, Matrix& partner) {
  if (plan.anchored.empty()) return;
  const std::vector<double> factors = bestFactors(plan, equations, x);
  for (size_t j = 0; j < x.rows(); ++j) {
    for (size_t l = 0; l <= j; ++l) equations.gram.scaleRow(pairIndex(j, l), factors[j] * factors[l]);
    equations.rhs.scaleRow(j, factors[j]);
    partner.scaleRow(j, factors[j]);
    x.scaleRow(j, 1 / factors[j]);
  }
}

}  // namespace curveres
