#include "solvers/chromatograms/window.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/passes.hpp"
#include "linalg/vectors.hpp"

namespace curveres::chromatograms {
namespace {

constexpr size_t kScalingRounds = 3, kPowerSteps = 4;
// In deviations: a mass is kept if two scans in a row reach the first, or its neighbours' products the
// second.
constexpr double kSeenAtOnce = 3, kSeenOverall = 3;

// The share of a spectrum that must lie in the channels that all rows know.
constexpr double kLeastShared = 0.02;

size_t argMax(const Vector& values) { return std::ranges::max_element(values) - values.begin(); }

std::vector<size_t> channelsWithSignal(const Matrix& x, const Detector& detector) {
  Vector products(x.columns()), highest(x.columns());
  for (size_t i = 1; i < x.rows(); ++i) {
    const double *here = x.row(i), *before = x.row(i - 1);
    for (size_t j = 0; j < x.columns(); ++j) {
      products[j] += here[j] * before[j];
      highest[j] = std::max(highest[j], here[j] + before[j]);
    }
  }
  const double chance = kSeenOverall * std::sqrt(static_cast<double>(x.rows()));
  std::vector<size_t> kept;
  for (size_t j = 0; j < x.columns(); ++j) {
    const double floor = detector.floor[j];
    if (!detector.sticks || highest[j] > 2 * kSeenAtOnce * floor || products[j] > chance * floor * floor)
      kept.push_back(j);
  }
  return kept;
}

Matrix picked(const Matrix& x, const std::vector<size_t>& channels) {
  Matrix part(x.rows(), channels.size());
  for (size_t i = 0; i < x.rows(); ++i) {
    for (size_t j = 0; j < channels.size(); ++j) part(i, j) = x(i, channels[j]);
  }
  return part;
}

Matrix asRow(const Vector& values) {
  Matrix row(1, values.size());
  std::ranges::copy(values, row.row(0));
  return row;
}

}  // namespace

ScaledWindow scaleWindow(const Matrix& x, const Matrix& weights, const Detector& detector) {
  ScaledWindow window;
  window.channels = channelsWithSignal(x, detector);
  if (window.channels.empty()) return window;
  window.x = picked(x, window.channels);
  if (!weights.empty()) window.weights = picked(weights, window.channels);
  const size_t rows = x.rows(), channels = window.channels.size();
  Vector floors, inverses(channels), variances(channels);
  for (const size_t j : window.channels) floors.push_back(detector.floor[j] * detector.floor[j]);
  Vector &ofRows = window.rowScales, &ofChannels = window.channelScales;
  ofRows.assign(rows, 1);
  ofChannels = floors;
  for (size_t round = 0; round < kScalingRounds && detector.gain > 0; ++round) {
    for (size_t j = 0; j < channels; ++j) inverses[j] = 1 / ofChannels[j];
    std::ranges::fill(ofChannels, 0);
    for (size_t i = 0; i < rows; ++i) {
      const double* values = window.x.row(i);
      for (size_t j = 0; j < channels; ++j)
        variances[j] = floors[j] + detector.gain * std::max(values[j], 0.0);
      ofRows[i] = dot(variances, inverses) / static_cast<double>(channels);
      addScaled(ofChannels, variances, 1 / (ofRows[i] * static_cast<double>(rows)));
    }
  }
  for (double& scale : ofRows) scale = std::sqrt(scale);
  for (size_t j = 0; j < channels; ++j) inverses[j] = 1 / (ofChannels[j] = std::sqrt(ofChannels[j]));
  for (size_t i = 0; i < rows; ++i) {
    const double inverse = 1 / ofRows[i];
    for (size_t j = 0; j < channels; ++j) window.x(i, j) *= inverse * inverses[j];
  }
  return window;
}

Leftover leftoverOf(const Context& context, const Matrix& x, const Matrix& weights,
                    const Matrix& concentrations, const Matrix& spectra, std::span<const size_t> borders) {
  const size_t rows = x.rows(), channels = x.columns();
  Leftover left{Vector(rows), Vector(rows), {}, {}, Vector(channels), Vector(channels), Vector(channels)};
  Vector follows(rows, 1);
  for (const size_t border : borders.first(borders.size() - 1)) follows[border] = 0;
  Matrix rest = x;
  if (!spectra.empty()) {
    Matrix negated = spectra;
    for (double& value : negated.cells()) value = -value;
    addCombinations(rest, {concentrations.row(0), 1, concentrations.stride(), rows}, negated);
  }
  for (size_t i = 0; i < rows; ++i) {
    double* values = rest.row(i);
    for (size_t j = 0; j < channels && !weights.empty() && !spectra.empty(); ++j) {
      if (weights(i, j) < 1) values[j] = 0;
    }
    for (size_t j = 0; j < channels; ++j) {
      left.channelSquares[j] += values[j] * values[j];
      if (std::abs(values[j]) <= left.largest[j]) continue;
      left.largest[j] = std::abs(values[j]);
      left.largestAt[j] = static_cast<double>(i);
    }
    left.squares[i] = dotRows(rest, i, rest, i);
    if (follows[i] != 0) left.products[i] = dotRows(rest, i, rest, i - 1);
  }
  // Power steps from the likest pair of rows, so that a compound in one of many runs is found too.
  Vector pull(rows);
  const size_t likest = argMax(left.products);
  pull[likest] = pull[likest - std::min<size_t>(likest, 1)] = 1;
  Matrix direction;
  for (size_t step = 0; step < kPowerSteps; ++step) {
    direction = combineRows(context, rest, asRow(pull));
    const double length = std::sqrt(dotRows(direction, 0, direction, 0));
    if (length > 0) direction.scaleRow(0, 1 / length);
    const Matrix profile = projectRows(context, rest, direction);
    left.profile.assign(profile.row(0), profile.row(0) + rows);
    std::ranges::fill(pull, 0);
    for (size_t i = 1; i < rows; ++i) {
      pull[i] += follows[i] * left.profile[i - 1];
      pull[i - 1] += follows[i] * left.profile[i];
    }
  }
  left.start = left.profile;
  if (weights.empty()) return left;
  // Runs that know different channels would get amounts out of all proportion, which a fit is slow to undo.
  for (size_t i = 0; i < rows; ++i) {
    const bool isScanned = *std::ranges::max_element(weights.span(i)) == 1;
    for (size_t j = 0; j < channels && isScanned; ++j) {
      if (weights(i, j) < 1) direction(0, j) = 0;
    }
  }
  if (dotRows(direction, 0, direction, 0) > kLeastShared) {
    const Matrix start = projectRows(context, rest, direction);
    left.start.assign(start.row(0), start.row(0) + rows);
  }
  return left;
}

}  // namespace curveres::chromatograms
