#include "solvers/chromatograms/smoothed.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vectors.hpp"

namespace curveres::chromatograms {
namespace {

// A running sum costs the same at any width.
Matrix movingMean(const Matrix& x, const std::vector<size_t>& halves) {
  Matrix means(x.rows(), x.columns());
  Vector sums(x.columns());
  size_t begin = 0, end = 0;
  for (size_t i = 0; i < x.rows(); ++i) {
    for (; end <= i + halves[i]; ++end) addScaled(sums, x.span(end), 1);
    while (end > i + halves[i] + 1) addScaled(sums, x.span(--end), -1);
    for (; begin < i - halves[i]; ++begin) addScaled(sums, x.span(begin), -1);
    while (begin > i - halves[i]) addScaled(sums, x.span(--begin), 1);
    addScaled(means.span(i), sums, 1 / static_cast<double>(end - begin));
  }
  return means;
}

}  // namespace

Smoothed::Smoothed(const Matrix& x, std::span<const double> widths, double span) {
  // Two boxes make a triangle. They shrink towards the ends, so that a slope stays straight.
  std::vector<size_t> halves;
  for (size_t i = 0; i < x.rows(); ++i) {
    const auto half =
        static_cast<size_t>(std::lround((std::sqrt(6 * std::pow(widths[i] / 4, 2) + 1) - 1) / 2));
    halves.push_back(std::min({half, i, x.rows() - 1 - i}));
    const auto box = static_cast<double>(2 * halves[i] + 1);
    const double readings = 3 * box * box * box / (2 * box * box + 1);
    noiseShares.push_back(std::sqrt(span / std::sqrt(readings * readings + span * span - 1)));
  }
  values = movingMean(movingMean(x, halves), halves);
}

}  // namespace curveres::chromatograms
