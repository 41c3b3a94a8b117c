#include "solvers/chromatograms/background.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <tuple>

#include "linalg/vectors.hpp"
#include "solvers/chromatograms/smoothed.hpp"
#include "solvers/preprocess/baseline.hpp"

// The run is averaged in blocks of one peak width, and all lengths here count those.
namespace curveres::chromatograms {
namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
constexpr size_t kShortestBlock = 3;
// Peaks tail, so more is hidden after a bend than before it.
constexpr size_t kBefore = 1, kAfter = 2;
// The lower quartile of the size of a standard normal value.
constexpr double kQuartileSize = 0.3186;
// A longer stretch under peaks is held at its lowest points.
constexpr size_t kLongestGap = 16;
// The weight of a quiet mass beside another's peak.
constexpr double kBesidePeak = 0.1;
// A hump is this many deviations above the curve.
constexpr double kRaised = 3;
constexpr size_t kHumpRounds = 2;
// The shortest waves that the curve may follow. A suppler one must predict held-out stretches clearly better.
constexpr std::array kWaves{256.0, 64.0, 32.0, 16.0};
constexpr size_t kHeldOut = 4;
constexpr double kWorthwhile = 1.03;

// Whittaker's smoother halves a wave of length 2 pi lambda^(1/4).
double stiffnessFor(double wave) { return std::pow(wave / (2 * std::numbers::pi), 4); }

double lowerQuartile(Vector values) {
  const auto place = values.begin() + static_cast<ptrdiff_t>(values.size() / 4);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

class Background {
 public:
  Background(Context& context, const Matrix& x, std::span<const double> widths, const Detector& detector)
      : context_(context), detector_(detector), widths_(widths), smoothed_(x, widths, detector.span) {
    const size_t longest = std::max<size_t>(x.rows() / 4, 1);
    for (size_t row = 0; row <= x.rows();) {
      edges_.push_back(row);
      const auto width = static_cast<size_t>(std::lround(widths[std::min(row, x.rows() - 1)]));
      row += std::min(std::max(width, kShortestBlock), longest);
    }
    points_ = Matrix(blocks(), x.columns());
    for (size_t b = 0; b < blocks(); ++b) {
      for (size_t i = edges_[b]; i < edges_[b + 1]; ++i) addScaled(points_.span(b), x.span(i), 1 / length(b));
    }
    // The channels of a group share their hidden blocks and their stiffness.
    groupSize_ = detector.sticks ? 1 : x.columns();
  }

  Matrix find() {
    hidePeaks();
    chooseStiffness();
    Matrix curves = drawThrough(points_, stiffness_);
    for (size_t round = 0; round < kHumpRounds; ++round) {
      hideHumps(curves);
      curves = drawThrough(points_, stiffness_);
    }
    return atEveryRow(curves);
  }

 private:
  size_t rows() const { return smoothed_.values.rows(); }
  size_t channels() const { return points_.columns(); }
  size_t blocks() const { return edges_.size() - 1; }
  double length(size_t b) const { return static_cast<double>(edges_[b + 1] - edges_[b]); }
  double centre(size_t b) const { return static_cast<double>(edges_[b]) + (length(b) - 1) / 2; }

  // Blocks x channels: the largest second difference at the scale of a peak, which needs no baseline, in
  // deviations. `calm` gets a sample of them all.
  Matrix bends(Vector& calm) const {
    Matrix largest(blocks(), channels());
    Vector sizes(channels()), inverse(channels());
    for (size_t b = 0; b < blocks(); ++b) {
      for (size_t j = 0; j < channels(); ++j)
        inverse[j] = 1 / std::sqrt(6 * detector_.varianceOn(points_(b, j), j));
      double* out = largest.row(b);
      for (size_t i = edges_[b]; i < (b + 1 < blocks() ? edges_[b + 1] : rows()); ++i) {
        const size_t lag = std::min({static_cast<size_t>(std::ceil(0.6 * widths_[i])), i, rows() - 1 - i});
        const Matrix& level = smoothed_.values;
        const double *before = level.row(i - lag), *here = level.row(i), *after = level.row(i + lag);
        const Vector& shares = smoothed_.noiseShares;
        const double share = std::hypot(shares[i - lag], 2 * shares[i], shares[i + lag]) / std::sqrt(6);
        for (size_t j = 0; j < channels(); ++j) {
          sizes[j] = std::abs(before[j] - 2 * here[j] + after[j]) * inverse[j] / share;
          out[j] = std::max(out[j], sizes[j]);
        }
        if (i == edges_[b] && lag > 0)
          calm.push_back(std::sqrt(dot(sizes, sizes) / static_cast<double>(channels())));
      }
    }
    return largest;
  }

  void hidePeaks() {
    Vector calm;
    const Matrix bent = bends(calm);
    // Drift bends a trace too, so the noise counts as no smaller than the calmer blocks show it.
    const double usual = calm.empty() ? 0 : lowerQuartile(calm) / (channels() > 1 ? 1 : kQuartileSize);
    const auto limitFor = [&](size_t traces) {
      return std::max(usual, 1.0) * std::sqrt(2 * std::log(400 * static_cast<double>(traces)));
    };
    const auto hiddenIn = [&](size_t first, size_t count) {
      std::vector<bool> hidden(blocks());
      const double limit = limitFor(count);
      for (size_t b = 0; b < blocks(); ++b) {
        if (*std::max_element(bent.row(b) + first, bent.row(b) + first + count) <= limit) continue;
        for (size_t near = b - std::min(b, kBefore); near <= b + kAfter && near < blocks(); ++near)
          hidden[near] = true;
      }
      return hidden;
    };
    for (const bool busy : hiddenIn(0, channels()))
      weights_.push_back(busy && detector_.sticks ? kBesidePeak : 1);
    for (size_t first = 0; first < channels(); first += groupSize_) {
      const std::vector<bool> hidden = hiddenIn(first, groupSize_);
      for (size_t begin = 0, end = 0; begin < blocks(); begin = end + 1) {
        for (end = begin; end < blocks() && hidden[end]; ++end)
          std::fill_n(points_.row(end) + first, groupSize_, kNaN);
        if (end > begin) addFootholds(first, begin, end);
      }
    }
  }

  double heightOf(const double* values, size_t first) const {
    double height = 0;
    for (size_t j = first; j < first + groupSize_; ++j) height += values[j] / detector_.floor[j];
    return height;
  }

  // A long gap, or one at an end, keeps its lowest scans.
  void addFootholds(size_t first, size_t begin, size_t end) {
    const size_t size = end - begin, openEnds = size_t{begin == 0} + size_t{end == blocks()};
    if (size <= kLongestGap && openEnds == 0) return;
    const size_t parts = std::max(openEnds, 3 * size / (2 * kLongestGap));
    for (size_t part = 0; part < parts; ++part) {
      double lowest = std::numeric_limits<double>::infinity();
      size_t block = begin, row = edges_[begin];
      for (size_t b = begin + part * size / parts; b < begin + (part + 1) * size / parts; ++b) {
        for (size_t i = edges_[b]; i < edges_[b + 1]; ++i) {
          const double height = heightOf(smoothed_.values.row(i), first);
          if (height < lowest) std::tie(lowest, block, row) = std::tuple(height, b, i);
        }
      }
      std::copy_n(smoothed_.values.row(row) + first, groupSize_, points_.row(block) + first);
    }
  }

  Matrix drawThrough(const Matrix& points, const Vector& stiffness) const {
    BaselinePlan plan;
    plan.lambda = 1;
    plan.stiffness = stiffness;
    plan.weights = weights_;
    return fitBaselines(context_, points, plan).values;
  }

  // Supple for bleed and gradients, straight for noise.
  void chooseStiffness() {
    const auto isHeld = [](size_t b) { return b / kHeldOut % 3 == 1; };
    Matrix rest = points_;
    for (size_t b = 0; b < blocks(); ++b) {
      if (isHeld(b)) std::ranges::fill(rest.span(b), kNaN);
    }
    Matrix errors(channels() / groupSize_, kWaves.size());
    for (size_t wave = 0; wave < kWaves.size(); ++wave) {
      const Matrix curves = drawThrough(rest, Vector(channels(), stiffnessFor(kWaves[wave])));
      for (size_t b = 0; b < blocks(); ++b) {
        for (size_t j = 0; j < channels() && isHeld(b); ++j) {
          const double error = (points_(b, j) - curves(b, j)) / detector_.floor[j];
          if (!std::isnan(error)) errors(detector_.sticks ? j : 0, wave) += weights_[b] * error * error;
        }
      }
    }
    for (size_t j = 0; j < channels(); ++j) {
      const auto own = errors.span(j / groupSize_);
      const double enough = kWorthwhile * *std::ranges::min_element(own);
      size_t wave = 0;
      while (wave + 1 < kWaves.size() && own[wave] > enough) ++wave;
      stiffness_.push_back(stiffnessFor(kWaves[wave]));
    }
  }

  // Levels what is too low or too broad to bend the trace, but stands above the curve: tails and weak peaks.
  void hideHumps(const Matrix& curves) {
    Vector excess(blocks());
    for (size_t first = 0; first < channels(); first += groupSize_) {
      // Peaks only rise, so the blocks below the curve show how far the background itself strays.
      double squares = 0, below = 0;
      for (size_t b = 0; b < blocks(); ++b) {
        const double noise =
            std::sqrt(static_cast<double>(groupSize_) * std::min(detector_.span / length(b), 1.0));
        excess[b] = (heightOf(points_.row(b), first) - heightOf(curves.row(b), first)) / noise;
        if (!(excess[b] < 0)) continue;
        squares += excess[b] * excess[b];
        ++below;
      }
      const double limit = kRaised * std::sqrt(std::max(squares / std::max(below, 1.0), 1.0));
      for (size_t b = 0; b < blocks(); ++b) {
        if (excess[b] > limit) std::copy_n(curves.row(b) + first, groupSize_, points_.row(b) + first);
      }
    }
  }

  Matrix atEveryRow(const Matrix& curves) const {
    Matrix background(rows(), channels());
    for (size_t i = 0, b = 0; i < rows(); ++i) {
      while (b + 2 < blocks() && centre(b + 1) < static_cast<double>(i)) ++b;
      const double share = (static_cast<double>(i) - centre(b)) / (centre(b + 1) - centre(b));
      addScaled(background.span(i), curves.span(b), 1 - share);
      addScaled(background.span(i), curves.span(b + 1), share);
    }
    return background;
  }

  Context& context_;
  const Detector& detector_;
  std::span<const double> widths_;
  Smoothed smoothed_;
  std::vector<size_t> edges_;
  size_t groupSize_;
  Matrix points_;  // blocks x channels: their means, or NaN where they are hidden
  Vector weights_, stiffness_;
};

}  // namespace

Matrix backgroundOf(Context& context, const Matrix& x, std::span<const double> widths,
                    const Detector& detector) {
  require(x.rows() >= 4, "a run of at least four scans");
  return Background(context, x, widths, detector).find();
}

}  // namespace curveres::chromatograms
