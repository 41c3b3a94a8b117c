#pragma once

#include <span>
#include <vector>

// For short vectors without padding, on which a call of a kernel would cost more than the loop.
namespace curveres {

using Vector = std::vector<double>;

inline double dot(std::span<const double> a, std::span<const double> b) {
  // Four sums, so that the additions need not wait for each other.
  double sums[4] = {};
  size_t i = 0;
  for (; i + 4 <= a.size(); i += 4) {
    for (size_t lane = 0; lane < 4; ++lane) sums[lane] += a[i + lane] * b[i + lane];
  }
  for (; i < a.size(); ++i) sums[0] += a[i] * b[i];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

inline void addScaled(std::span<double> target, std::span<const double> values, double factor) {
  for (size_t i = 0; i < target.size(); ++i) target[i] += factor * values[i];
}

}  // namespace curveres
