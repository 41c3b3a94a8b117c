#include "solvers/ambiguity/rotation_priors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace curveres::ambiguity {
namespace {

constexpr std::array kLearntScales{3.0, 1.0, 0.25, 0.05, 0.01, 0.001};
constexpr size_t kLearningRounds = 30;
constexpr double kLeastShare = 0.005;

}  // namespace

Cost blurredExponentials(const Prior& prior, double value, double variance) {
  const double deviation = std::sqrt(variance), standard = value / deviation;
  const double rootOfTurn = std::sqrt(2 * std::numbers::pi);
  // Below zero, the normal factor is kept apart so that nothing underflows.
  const double shift = value < 0 ? standard * standard / 2 : 0;
  const double normal = standard > 9 ? 0 : std::exp(shift - standard * standard / 2) / rootOfTurn;
  double density = 0, slope = 0, curve = 0;
  for (const auto& [weight, scale] : prior) {
    const double rate = 1 / scale, z = standard - rate * deviation;
    const double tail = z < -20 ? normal * (1 - (1 - 3 / (z * z)) / (z * z)) / -z
                                : std::exp(shift + rate * (rate * variance / 2 - value)) *
                                      (z > 7 ? 1 : std::erfc(-z / std::numbers::sqrt2) / 2);
    const double part = weight * rate * tail, edge = weight * rate * normal / deviation;
    density += part;
    slope += edge - rate * part;
    curve += rate * (rate * part - edge) - edge * value / variance;
  }
  if (!(density > 0)) return {value / prior[0].scale, 1 / prior[0].scale, 0};
  return {shift - std::log(density), -slope / density, -curve / density / 2};
}

Cost blurredNormals(const Prior& prior, double value, double variance) {
  const double shift = value * value / (2 * (prior.back().scale * prior.back().scale + variance));
  double density = 0, slope = 0, curve = 0;
  for (const auto& [weight, scale] : prior) {
    const double precision = 1 / (scale * scale + variance), power = shift - value * value * precision / 2;
    if (power < -40) continue;
    const double part = weight * std::sqrt(precision) * std::exp(power);
    density += part;
    slope -= part * value * precision;
    curve += part * precision * (value * value * precision - 1);
  }
  return {shift - std::log(density), -slope / density, -curve / density / 2};
}

Prior learnExponentials(const Matrix& profiles, const Vector& variances) {
  Matrix densities(profiles.rows() * profiles.columns(), kLearntScales.size());
  std::vector<Prior> singles;
  singles.reserve(kLearntScales.size());
  for (const double scale : kLearntScales) singles.push_back({{1, scale}});
  for (size_t j = 0; j < profiles.rows(); ++j) {
    for (size_t i = 0; i < profiles.columns(); ++i) {
      const auto row = densities.span(j * profiles.columns() + i);
      for (size_t t = 0; t < row.size(); ++t)
        row[t] = blurredExponentials(singles[t], profiles(j, i), variances[j]).value;
      const double least = *std::ranges::min_element(row);
      for (double& value : row) value = std::exp(least - value);
    }
  }
  Vector shares(singles.size(), 1);
  for (size_t round = 0; round < kLearningRounds; ++round) {
    Vector counts(shares.size());
    for (size_t i = 0; i < densities.rows(); ++i)
      addScaled(counts, densities.span(i), 1 / dot(densities.span(i), shares));
    for (size_t t = 0; t < shares.size(); ++t) shares[t] *= counts[t] / static_cast<double>(densities.rows());
  }
  Prior prior;
  for (size_t t = 0; t < shares.size(); ++t) {
    if (shares[t] > kLeastShare || t == 0)
      prior.push_back({std::max(shares[t], kLeastShare), kLearntScales[t]});
  }
  return prior;
}

}  // namespace curveres::ambiguity
