#include "solvers/chromatograms/background.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "linalg/vectors.hpp"
#include "solvers/chromatograms/smoothed.hpp"
#include "solvers/preprocess/baseline.hpp"

// Each scan is a reading of the background, and counts the less the more the trace bends there. The readings
// are pooled in blocks of one peak width, through which Whittaker's smoother is drawn.
namespace curveres::chromatograms {
namespace {

constexpr size_t kShortestBlock = 3;
// A scan counts half at this bend, in deviations, or at that of the calmest share of the scans if it is more.
constexpr double kBent = 2.5, kCalmest = 0.15;
// What is left of a bend one width later and one width earlier: peaks tail.
constexpr double kTail = 0.1, kFront = 0.01;
// The weight of a quiet mass beside another's peak.
constexpr double kBesidePeak = 0.1;
// A hump is this many deviations above the curve.
constexpr double kRaised = 3;
constexpr size_t kHumpRounds = 4;
constexpr double kHumpWeight = 1e-3, kValleyWeight = 0.3;
// The shortest waves that the curve may follow, in blocks. A suppler one must predict held-out stretches
// clearly better.
constexpr std::array kWaves{256.0, 64.0, 24.0, 12.0};
constexpr double kWavesInRun = 10;
constexpr size_t kHeldOut = 3;
constexpr double kWorthwhile = 1.02;
// The mean of the negative part of a standard normal value.
constexpr double kNegativeMean = 0.4;

// Whittaker's smoother halves a wave of length 2 pi lambda^(1/4).
double stiffnessFor(double wave) { return std::pow(wave / (2 * std::numbers::pi), 4); }

// Never quite 0, so that the smoother's equations stay regular.
double weightFor(double squaredBend) { return 1 / (1 + squaredBend * squaredBend) + 1e-12; }

class Background {
 public:
  Background(Context& context, const Matrix& x, std::span<const double> widths, const Detector& detector)
      : context_(context), x_(x), detector_(detector), groups_(detector.sticks ? x.columns() : 1) {
    const size_t longest = std::max<size_t>(x.rows() / 4, 1);
    for (size_t row = 0; row <= x.rows();) {
      edges_.push_back(row);
      const auto width = static_cast<size_t>(std::lround(widths[std::min(row, x.rows() - 1)]));
      row += std::min(std::max(width, kShortestBlock), longest);
    }
    means_ = Matrix(blocks(), channels());
    for (size_t b = 0; b < blocks(); ++b) {
      for (size_t i = edges_[b]; i < edges_[b + 1]; ++i) addScaled(means_.span(b), x.span(i), 1 / length(b));
    }
    measureBends(widths);
  }

  Matrix find() {
    Vector limits = calmLimits();
    pool(limits);
    if (!detector_.sticks) {
      // Where the background itself strays by more than the noise, a valley that is no less flat is as good.
      limits[0] = std::max(limits[0], strays(drawAt(kWaves.back()))[0]);
      pool(limits);
    }
    const Vector stiffness = chooseStiffness();
    Matrix curves = drawThrough(weights_, stiffness);
    for (size_t round = 0; round < kHumpRounds; ++round) {
      hideHumps(curves);
      curves = drawThrough(weights_, stiffness);
    }
    return atEveryRow(curves);
  }

 private:
  size_t channels() const { return x_.columns(); }
  size_t blocks() const { return edges_.size() - 1; }
  // The channels of a group share their weights and their stiffness.
  size_t groupOf(size_t channel) const { return detector_.sticks ? channel : 0; }
  double groupSize() const { return static_cast<double>(channels()) / static_cast<double>(groups_); }
  // A mass's background changes slowly, within a few waves in a run. Were it to follow a tail, it would do so
  // differently in each mass.
  size_t waves() const {
    const double shortest =
        detector_.sticks ? std::min(kWaves[1], static_cast<double>(blocks()) / kWavesInRun) : 0;
    return std::ranges::count_if(kWaves, [&](double wave) { return wave >= shortest; });
  }
  double length(size_t b) const { return static_cast<double>(edges_[b + 1] - edges_[b]); }
  double centre(size_t b) const { return static_cast<double>(edges_[b]) + (length(b) - 1) / 2; }

  // Second differences at the scale of a peak, which need no baseline.
  void measureBends(std::span<const double> widths) {
    const size_t rows = x_.rows();
    const Smoothed smoothed(x_, widths, detector_.span);
    const Vector& shares = smoothed.noiseShares;
    bends_ = Matrix(rows, groups_);
    Vector squares(channels()), inverse(channels());
    for (size_t i = 0, b = 0; i < rows; ++i) {
      if (b < blocks() && i == edges_[b]) {
        for (size_t j = 0; j < channels(); ++j) inverse[j] = 1 / detector_.varianceOn(means_(b, j), j);
        ++b;
      }
      const size_t lag = std::min(static_cast<size_t>(std::ceil(0.6 * widths[i])), (rows - 1) / 2);
      const size_t at = std::clamp(i, lag, rows - 1 - lag);
      const double *before = smoothed.values.row(at - lag), *here = smoothed.values.row(at);
      const double* after = smoothed.values.row(at + lag);
      const double scale = std::pow(std::hypot(shares[at - lag], 2 * shares[at], shares[at + lag]), -2);
      double* out = detector_.sticks ? bends_.row(i) : squares.data();
      for (size_t j = 0; j < channels(); ++j) {
        const double bend = before[j] - 2 * here[j] + after[j];
        out[j] = bend * bend * scale;
      }
      if (!detector_.sticks) bends_(i, 0) = dot(squares, inverse) / groupSize();
      for (size_t j = 0; j < channels() && detector_.sticks; ++j) out[j] *= inverse[j];
    }
    const auto carry = [&](size_t from, size_t to, double perWidth) {
      const double left = std::pow(perWidth, 2 / widths[to]), *source = bends_.row(from);
      double* target = bends_.row(to);
      for (size_t g = 0; g < groups_; ++g) target[g] = std::max(target[g], left * source[g]);
    };
    for (size_t i = 1; i < rows; ++i) carry(i - 1, i, kTail);
    for (size_t i = rows - 1; i > 0; --i) carry(i, i - 1, kFront);
  }

  Vector calmLimits() const {
    Vector limits, sample(blocks());
    const auto calm = sample.begin() + static_cast<ptrdiff_t>(kCalmest * static_cast<double>(blocks()));
    for (size_t g = 0; g < groups_; ++g) {
      for (size_t b = 0; b < blocks(); ++b) sample[b] = bends_(static_cast<size_t>(centre(b)), g);
      std::nth_element(sample.begin(), calm, sample.end());
      limits.push_back(std::max(kBent, std::sqrt(*calm)));
    }
    return limits;
  }

  void pool(const Vector& limits) {
    points_ = weights_ = Matrix(blocks(), channels());
    Vector inverse, own(channels());
    for (const double limit : limits) inverse.push_back(1 / (limit * limit));
    for (size_t b = 0; b < blocks(); ++b) {
      double *point = points_.row(b), *weight = weights_.row(b);
      for (size_t i = edges_[b]; i < edges_[b + 1]; ++i) {
        const double *bends = bends_.row(i), *values = x_.row(i);
        if (detector_.sticks) {
          for (size_t j = 0; j < channels(); ++j) own[j] = weightFor(bends[j] * inverse[j]);
          // Among hundreds of masses, noise alone gives one a low weight, but not one this low.
          const double beside = *std::ranges::min_element(own) < kBesidePeak * kBesidePeak ? kBesidePeak : 1;
          for (double& value : own) value *= beside;
        } else {
          std::ranges::fill(own, weightFor(bends[0] * inverse[0]));
        }
        for (size_t j = 0; j < channels(); ++j) {
          point[j] += own[j] * values[j];
          weight[j] += own[j];
        }
      }
      for (size_t j = 0; j < channels(); ++j) {
        point[j] /= weight[j];
        weight[j] /= length(b);
      }
    }
    calm_ = weights_;
  }

  Matrix drawThrough(const Matrix& weights, const Vector& stiffness) const {
    BaselinePlan plan;
    plan.lambda = 1;
    plan.stiffness = stiffness;
    plan.weights.assign(blocks(), 1);
    plan.cellWeights = &weights;
    return fitBaselines(context_, points_, plan).values;
  }

  Matrix drawAt(double wave) const { return drawThrough(weights_, Vector(channels(), stiffnessFor(wave))); }

  // For each group, in deviations of one scan. Peaks only rise, so what lies below the curve is all
  // background.
  Vector strays(const Matrix& curves) const {
    Vector below(groups_), counts(groups_), near(channels());
    for (size_t b = 0; b < blocks(); ++b) {
      // Far from any calm scan the curve is but a guess, which says nothing of the background.
      std::ranges::fill(near, 0);
      for (size_t other = b - std::min(b, kHeldOut); other <= b + kHeldOut && other < blocks(); ++other) {
        for (size_t j = 0; j < channels(); ++j) near[j] = std::max(near[j], calm_(other, j));
      }
      for (size_t j = 0; j < channels(); ++j) {
        below[groupOf(j)] += near[j] * std::max(curves(b, j) - means_(b, j), 0.0) / detector_.floor[j];
        counts[groupOf(j)] += near[j] * kNegativeMean;
      }
    }
    for (size_t g = 0; g < groups_; ++g) below[g] /= counts[g];
    return below;
  }

  // Supple for bleed and gradients, straight for noise.
  Vector chooseStiffness() const {
    const auto isHeld = [](size_t b) { return b / kHeldOut % 3 == 1; };
    Matrix rest = weights_, errors(groups_, waves());
    for (size_t b = 0; b < blocks(); ++b) {
      if (isHeld(b)) rest.scaleRow(b, 0);
    }
    for (size_t wave = 0; wave < waves(); ++wave) {
      const Matrix curves = drawThrough(rest, Vector(channels(), stiffnessFor(kWaves[wave])));
      for (size_t b = 0; b < blocks(); ++b) {
        for (size_t j = 0; j < channels() && isHeld(b); ++j) {
          const double error = (points_(b, j) - curves(b, j)) / detector_.floor[j];
          errors(groupOf(j), wave) += weights_(b, j) * std::abs(error);
        }
      }
    }
    Vector stiffness;
    for (size_t j = 0; j < channels(); ++j) {
      const auto own = errors.span(groupOf(j));
      const double enough = kWorthwhile * *std::ranges::min_element(own);
      size_t wave = 0;
      while (wave + 1 < waves() && own[wave] > enough) ++wave;
      stiffness.push_back(stiffnessFor(kWaves[wave]));
    }
    return stiffness;
  }

  // What is too low or too broad to bend the trace, but stands above the curve, is a tail or a weak
  // peak. What lies as far below it is a valley, however sharp.
  void hideHumps(const Matrix& curves) {
    const Vector stray = strays(curves);
    Vector excess(groups_);
    for (size_t b = 0; b < blocks(); ++b) {
      std::ranges::fill(excess, 0);
      for (size_t j = 0; j < channels(); ++j)
        excess[groupOf(j)] += (points_(b, j) - curves(b, j)) / (detector_.floor[j] * groupSize());
      const double noise = std::sqrt(std::min(detector_.span / length(b), 1.0));
      for (size_t j = 0; j < channels(); ++j) {
        const double limit = kRaised * std::max(stray[groupOf(j)], noise);
        if (excess[groupOf(j)] < -limit) weights_(b, j) = std::max(weights_(b, j), kValleyWeight);
        if (excess[groupOf(j)] <= limit) continue;
        // It keeps a little hold, or the curve could swing freely under a long one.
        points_(b, j) = curves(b, j);
        weights_(b, j) = std::min(weights_(b, j), kHumpWeight);
      }
    }
  }

  Matrix atEveryRow(const Matrix& curves) const {
    Matrix background(x_.rows(), channels());
    for (size_t i = 0, b = 0; i < x_.rows(); ++i) {
      while (b + 2 < blocks() && centre(b + 1) < static_cast<double>(i)) ++b;
      const double share = (static_cast<double>(i) - centre(b)) / (centre(b + 1) - centre(b));
      const double *first = curves.row(b), *second = curves.row(b + 1);
      double* out = background.row(i);
      for (size_t j = 0; j < channels(); ++j) out[j] = first[j] + share * (second[j] - first[j]);
    }
    return background;
  }

  Context& context_;
  const Matrix& x_;
  const Detector& detector_;
  size_t groups_;
  std::vector<size_t> edges_;
  Matrix bends_;  // rows x groups: squared, in deviations
  // Blocks x channels: the plain and the weighted means; the weights, and what they were by the bends alone.
  Matrix means_, points_, weights_, calm_;
};

}  // namespace

Matrix backgroundOf(Context& context, const Matrix& x, std::span<const double> widths,
                    const Detector& detector) {
  require(x.rows() >= 4, "a run of at least four scans");
  return Background(context, x, widths, detector).find();
}

}  // namespace curveres::chromatograms
