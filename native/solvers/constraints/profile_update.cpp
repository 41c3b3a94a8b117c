#include "solvers/constraints/profile_update.hpp"

#include <algorithm>

namespace curveres {

void loadProfile(const Region& region, const Matrix& x, size_t j, Profile& profile) {
  profile.values.assign(x.span(j).begin(), x.span(j).end());
  profile.weights.assign(x.columns(), 1.0);
  profile.lower.assign(region.lower.span(j).begin(), region.lower.span(j).end());
  profile.upper.assign(region.upper.span(j).begin(), region.upper.span(j).end());
}

double aimAtOptimum(const NormalEquations& equations, const Matrix& x, size_t j, Profile& profile) {
  const std::span<const double> curvatures = equations.gram.span(pairIndex(j, j));
  const double heaviest = *std::max_element(curvatures.begin(), curvatures.end());
  if (heaviest <= 0) return 0;
  equations.descent(x, j, 0, profile.values);
  for (size_t i = 0; i < x.columns(); ++i) {
    // A point that was not observed follows its neighbours.
    const double curvature = std::max(equations.gramAt(j, j, i), 1e-12 * heaviest);
    profile.weights[i] = curvature / heaviest;
    profile.values[i] = x(j, i) + profile.values[i] / curvature;
  }
  return heaviest;
}

double storeProfile(const Profile& profile, size_t j, Matrix& x) {
  double moved = 0;
  for (size_t i = 0; i < x.columns(); ++i) {
    const double change = profile.values[i] - x(j, i);
    moved += profile.weights[i] * change * change;
    x(j, i) = profile.values[i];
  }
  return moved;
}

// From the difference, since the two objectives may agree in all but their last digits.
bool isBetter(const NormalEquations& equations, const Matrix& a, const Matrix& b) {
  std::vector<double> slopeA(a.columns()), slopeB(a.columns());
  double gain = 0;
  for (size_t j = 0; j < a.rows(); ++j) {
    equations.descent(a, j, 0, slopeA);
    equations.descent(b, j, 0, slopeB);
    for (size_t i = 0; i < a.columns(); ++i) gain += (a(j, i) - b(j, i)) * (slopeA[i] + slopeB[i]);
  }
  return gain > 0;
}

}  // namespace curveres
