#include "solvers/chromatograms/threshold.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace curveres::chromatograms {
namespace {

constexpr size_t kHalvings = 20;
// Fewer lone counts may be the tops of faint peaks.
constexpr double kFewestCounts = 2;

// The mean of the values below the threshold, at the level whose counting noise passes it this often.
double hiddenMean(double passing, double threshold, double gain) {
  // The root of a count is nearly normal, with a variance of a quarter.
  const auto scoreAt = [&](double level) {
    return 2 * (std::sqrt(threshold / gain) - std::sqrt(level / gain + 0.25));
  };
  double low = 0, high = 4 * threshold;
  for (size_t step = 0; step < kHalvings; ++step) {
    const double level = (low + high) / 2;
    (std::erfc(scoreAt(level) / std::numbers::sqrt2) / 2 < passing ? low : high) = level;
  }
  const double density = std::exp(-std::pow(scoreAt(low), 2) / 2) / std::sqrt(2 * std::numbers::pi);
  return std::clamp(low - std::sqrt(gain * low) * density / (1 - passing), 0.0, threshold);
}

}  // namespace

void fillBelowThreshold(Matrix& x, double threshold, double gain) {
  // A scan between two zeros is on no peak, and its noise is independent of theirs.
  std::vector<double> quiet(x.columns()), passed(x.columns()), hidden(x.columns());
  for (size_t i = 1; i + 1 < x.rows(); ++i) {
    const double *before = x.row(i - 1), *here = x.row(i), *after = x.row(i + 1);
    for (size_t j = 0; j < x.columns(); ++j) {
      const double isQuiet = before[j] == 0 && after[j] == 0 ? 1 : 0;
      quiet[j] += isQuiet;
      passed[j] += here[j] > 0 ? isQuiet : 0;
    }
  }
  for (size_t j = 0; j < x.columns(); ++j) {
    if (passed[j] >= kFewestCounts) hidden[j] = hiddenMean(passed[j] / (quiet[j] + 1), threshold, gain);
  }
  for (size_t i = 0; i < x.rows(); ++i) {
    for (size_t j = 0; j < x.columns(); ++j) x(i, j) = x(i, j) == 0 ? hidden[j] : x(i, j);
  }
}

}  // namespace curveres::chromatograms
