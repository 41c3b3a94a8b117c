#include "solvers/chromatograms/activity.hpp"

#include <algorithm>
#include <cmath>

#include "solvers/chromatograms/smoothed.hpp"

namespace curveres::chromatograms {
namespace {

// A smoothed value counts from this many deviations on, so that hundreds of empty channels add little.
constexpr double kGate = 3;
// A landmark has this much energy, and twice that of the lowest row within two widths on either side.
constexpr double kLeastEnergy = 50;
constexpr size_t kMostLandmarks = 100;

std::vector<size_t> summitsOf(const std::vector<double>& energy, std::span<const double> widths) {
  std::vector<size_t> summits;
  for (size_t i = 1; i + 1 < energy.size(); ++i) {
    if (energy[i] < kLeastEnergy || energy[i] <= energy[i - 1] || energy[i] < energy[i + 1]) continue;
    const auto fallsAway = [&](ptrdiff_t direction) {
      for (size_t row = i + direction, steps = 0; row < energy.size() && energy[row] <= energy[i];
           row += direction) {
        if (2 * energy[row] < energy[i]) return true;
        if (static_cast<double>(++steps) > 2 * widths[i]) break;
      }
      return false;
    };
    if (fallsAway(-1) && fallsAway(1)) summits.push_back(i);
  }
  std::ranges::stable_sort(summits, [&](size_t a, size_t b) { return energy[a] > energy[b]; });
  summits.resize(std::min(summits.size(), kMostLandmarks));
  std::ranges::sort(summits);
  return summits;
}

}  // namespace

Activity activityOf(const Matrix& x, const Matrix& background, std::span<const double> widths,
                    const Detector& detector) {
  const Smoothed smoothed(x, widths, detector.span);
  Activity activity;
  for (size_t i = 0; i < x.rows(); ++i) {
    const double share = smoothed.noiseShares[i], *values = smoothed.values.row(i);
    double energy = 0, dip = 0;
    for (size_t j = 0; j < x.columns(); ++j) {
      if (std::abs(values[j]) <= kGate * share * detector.floor[j]) continue;
      const double deviation = std::sqrt(detector.varianceOn(background.empty() ? 0 : background(i, j), j));
      const double excess = std::max(std::abs(values[j]) / (share * deviation) - kGate, 0.0);
      (values[j] > 0 ? energy : dip) += excess * excess;
    }
    activity.energy.push_back(energy);
    activity.dips.push_back(dip);
  }
  const std::vector<size_t> summits = summitsOf(activity.energy, widths);
  activity.spectra = Matrix(summits.size(), x.columns());
  for (size_t n = 0; n < summits.size(); ++n) {
    const size_t i = summits[n];
    const double before = activity.energy[i - 1], after = activity.energy[i + 1];
    const double offset = (before - after) / (2 * (before - 2 * activity.energy[i] + after));
    activity.apexes.push_back(static_cast<double>(i) + offset);
    for (size_t j = 0; j < x.columns(); ++j)
      activity.spectra(n, j) = smoothed.values(i, j) / (smoothed.noiseShares[i] * detector.floor[j]);
  }
  return activity;
}

}  // namespace curveres::chromatograms
