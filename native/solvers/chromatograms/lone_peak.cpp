#include "solvers/chromatograms/lone_peak.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "linalg/dense.hpp"
#include "linalg/vectors.hpp"

namespace curveres::chromatograms {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
// A channel shows the peak from this many deviations on, and a row from this share of its height.
constexpr double kStrong = 10, kOnPeak = 0.1;
constexpr size_t kFewestChannels = 5, kMostChannels = 48;
// The peak itself, and whatever skew or a neighbour adds.
constexpr size_t kSignalRank = 2;

// A channel's height, and how much later than the others it tops.
struct Channel {
  double height, delay, floor, position;
  size_t index;
};

void measureSkew(const std::vector<Channel>& channels, PeakFigures& figures) {
  // Counting noise makes the variance of a delay fall with the height.
  double weight = 0, position = 0, delay = 0;
  for (const Channel& channel : channels) {
    weight += channel.height;
    position += channel.height * channel.position;
    delay += channel.height * channel.delay;
  }
  double across = 0, together = 0, spread = 0;
  for (const Channel& channel : channels) {
    const double x = channel.position - position / weight, y = channel.delay - delay / weight;
    across += channel.height * x * x;
    together += channel.height * x * y;
    spread += channel.height * y * y;
  }
  figures.skew = together / across;
  const double left = std::max(spread - figures.skew * together, 0.0);
  figures.skewError = std::sqrt(left / static_cast<double>(channels.size() - 2) / across);
}

double gainOf(const Matrix& block, const Vector& shape, const std::vector<Channel>& channels) {
  std::vector<size_t> rows;
  for (size_t i = 0; i < shape.size(); ++i) {
    if (shape[i] > kOnPeak) rows.push_back(i);
  }
  if (rows.size() <= kSignalRank) return kNaN;
  Matrix scaled(rows.size(), channels.size());
  double floors = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    for (size_t j = 0; j < channels.size(); ++j) {
      const double root = std::sqrt(shape[rows[i]] * channels[j].height);
      scaled(i, j) = block(rows[i], channels[j].index) / root;
      floors += std::pow(channels[j].floor / root, 2);
    }
  }
  const Vector values = thinSvd(scaled).values;
  // The median singular value is noise even if more compounds elute. Its square is about this many variances.
  const auto [fewer, more] = std::minmax({rows.size(), channels.size()});
  const double median = values[(fewer - 1 + kSignalRank) / 2];
  const double variances =
      static_cast<double>(more - kSignalRank) - static_cast<double>(fewer - kSignalRank) / 3;
  return median * median / variances - floors / static_cast<double>(rows.size() * channels.size());
}

}  // namespace

PeakFigures peakFigures(Matrix block, std::span<const double> floor, std::span<const double> positions) {
  const size_t rows = block.rows(), last = rows - 1;
  PeakFigures figures{kNaN, kNaN, kNaN};
  if (rows < 5) return figures;
  Vector shape(rows), slope(rows);
  for (size_t j = 0; j < block.columns(); ++j) {
    const double foot = std::min(block(0, j), block(last, j));
    for (size_t i = 0; i < rows; ++i) shape[i] += block(i, j) -= foot;
  }
  const double top = *std::ranges::max_element(shape);
  if (!(top > 0)) return figures;
  for (double& value : shape) value /= top;
  // Differences of the fourth order: those of the second misjudge the slope of a peak of four scans by a
  // fifth.
  for (size_t i = 2; i + 2 < rows; ++i)
    slope[i] = (8 * (shape[i + 1] - shape[i - 1]) - (shape[i + 2] - shape[i - 2])) / 12;
  addScaled(slope, shape, -dot(slope, shape) / dot(shape, shape));

  const Matrix traces = block.transposed();
  std::vector<Channel> channels;
  for (size_t j = 0; j < traces.rows(); ++j) {
    const double height = dot(traces.span(j), shape) / dot(shape, shape);
    if (!(height > kStrong * floor[j])) continue;
    const double delay = -dot(traces.span(j), slope) / dot(slope, slope) / height;
    channels.push_back({height, delay, floor[j], positions[j], j});
  }
  if (channels.size() < kFewestChannels) return figures;
  measureSkew(channels, figures);
  std::ranges::stable_sort(channels, std::greater<>(), &Channel::height);
  channels.resize(std::min(channels.size(), kMostChannels));
  figures.gain = gainOf(block, shape, channels);
  return figures;
}

Matrix delayChannels(const Matrix& x, std::span<const double> delays) {
  // Lagrange's weights on the six scans around the place, within seven that serve both directions.
  constexpr ptrdiff_t kReach = 3;
  Matrix taps(2 * kReach + 1, x.columns());
  for (size_t j = 0; j < x.columns(); ++j) {
    const ptrdiff_t first = delays[j] < 0 ? -kReach : 1 - kReach, end = first + 2 * kReach;
    for (ptrdiff_t tap = first; tap < end; ++tap) {
      double weight = 1;
      for (ptrdiff_t other = first; other < end; ++other) {
        if (other != tap)
          weight *= (delays[j] - static_cast<double>(other)) / static_cast<double>(tap - other);
      }
      taps(tap + kReach, j) = weight;
    }
  }
  Matrix moved(x.rows(), x.columns());
  Vector lowest(x.columns());
  const auto last = static_cast<ptrdiff_t>(x.rows()) - 1;
  for (ptrdiff_t i = 0; i <= last; ++i) {
    double* out = moved.row(i);
    std::ranges::copy(x.span(i), lowest.begin());
    for (ptrdiff_t tap = -kReach; tap <= kReach; ++tap) {
      const double *source = x.row(std::clamp<ptrdiff_t>(i + tap, 0, last)), *weight = taps.row(tap + kReach);
      for (size_t j = 0; j < x.columns(); ++j) {
        out[j] += weight[j] * source[j];
        lowest[j] = std::min(lowest[j], source[j]);
      }
    }
    // Beside a narrow peak the curve swings below the baseline.
    for (size_t j = 0; j < x.columns(); ++j) out[j] = std::max(out[j], lowest[j]);
  }
  return moved;
}

}  // namespace curveres::chromatograms
