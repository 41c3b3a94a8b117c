#include "solvers/chromatograms/survey.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace curveres::chromatograms {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr size_t kSampledRows = 400;
// The median size of the fourth difference of standard normal values: 0.6745 times the root of 70.
constexpr double kMedianDifference = 5.643;
// With this share of zeros the data are thresholded or counted. The lowest few other values may be rounded
// sums.
constexpr double kManyZeros = 0.25, kLowest = 0.02;

double quantileOf(std::vector<double>& values, double share) {
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  const auto place = values.begin() + static_cast<ptrdiff_t>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace

Survey survey(const Matrix& x) {
  const std::vector<double> none(x.columns(), -kInfinity);
  Survey found{{}, {}, {}, none, none, std::vector<double>(x.columns(), kInfinity)};
  std::vector<double> second = none;
  for (size_t i = 0; i < x.rows(); ++i) {
    double total = 0;
    size_t known = 0;
    for (size_t j = 0; j < x.columns(); ++j) {
      const double value = x(i, j);
      if (std::isnan(value)) continue;
      total += value;
      ++known;
      found.lowest[j] = std::min(found.lowest[j], value);
      if (value <= found.third[j]) continue;
      found.third[j] = std::min(value, second[j]);
      second[j] = std::max(second[j], std::min(value, found.highest[j]));
      found.highest[j] = std::max(found.highest[j], value);
    }
    found.totals.push_back(total);
    found.known.push_back(static_cast<double>(known));
    found.repeats.push_back(i > 0 && std::ranges::equal(x.span(i), x.span(i - 1)) ? 1 : 0);
  }
  return found;
}

QuietNoise quietNoise(const Matrix& x) {
  QuietNoise noise;
  const size_t stride = ceilDivide(std::max<size_t>(x.rows(), 1), kSampledRows);
  std::vector<double> trace, differences, sizes;
  size_t zeros = 0;
  for (size_t j = 0; j < x.columns(); ++j) {
    trace.clear();
    differences.clear();
    for (size_t i = 0; i < x.rows(); ++i) {
      if (!std::isnan(x(i, j))) trace.push_back(x(i, j));
    }
    for (size_t i = 2; i + 2 < trace.size(); i += stride) {
      const double near = trace[i - 1] + trace[i + 1];
      differences.push_back(std::abs(trace[i - 2] + trace[i + 2] - 4 * near + 6 * trace[i]));
      if (trace[i] == 0) {
        ++zeros;
      } else {
        sizes.push_back(std::abs(trace[i]));
      }
    }
    noise.deviations.push_back(quantileOf(differences, 0.5) / kMedianDifference);
  }
  if (!sizes.empty() && static_cast<double>(zeros) > kManyZeros * static_cast<double>(zeros + sizes.size()))
    noise.threshold = quantileOf(sizes, kLowest);
  return noise;
}

void bridgeGaps(Matrix& x) {
  if (x.allFinite()) return;
  for (size_t j = 0; j < x.columns(); ++j) {
    size_t gap = 0;  // the first row after the last known one
    for (size_t i = 0; i < x.rows(); ++i) {
      if (std::isnan(x(i, j))) continue;
      const double slope = gap == 0 ? 0 : (x(i, j) - x(gap - 1, j)) / static_cast<double>(i + 1 - gap);
      for (; gap < i; ++gap) x(gap, j) = x(i, j) - slope * static_cast<double>(i - gap);
      gap = i + 1;
    }
    for (; gap < x.rows(); ++gap) x(gap, j) = gap == 0 ? 0 : x(gap - 1, j);
  }
}

}  // namespace curveres::chromatograms
