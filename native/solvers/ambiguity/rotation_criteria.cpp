#include "solvers/ambiguity/rotation_criteria.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/dense.hpp"
#include "solvers/ambiguity/rotation_priors.hpp"

namespace curveres::ambiguity {
namespace {

constexpr SearchRule kRule{600, 1e-9, true};
constexpr SearchRule kEarlyPass{300, 1e-6, true};

// Sums over points are taken on at most this many, evenly spread.
constexpr size_t kMostPoints = 4096;
// Against the mean of a profile. Less blur would make exact data as stiff as their constraints already are.
constexpr double kLeastNoise = 1e-4;
// Keeps the slope of an entropy finite at zero.
constexpr double kEntropyFloor = 1e-3;

// The priors are mixtures, on a profile of mean 1 and on steps of mean size 1.
const Prior kEvenValues{{1, 1}};
const Prior kSparseValues{{0.3, 2.7}, {0.35, 0.47}, {0.35, 0.063}};
const Prior kSparseSteps{{0.2, 0.015}, {0.2, 0.06}, {0.2, 0.25}, {0.2, 1}, {0.2, 3.5}};
// Steps count for more than values: the tails of bands lift a spectrum off zero, but hardly tilt it.
constexpr double kStepWeight = 5;
// Neighbours of unrelated values differ by about their mean, and then steps say nothing new.
constexpr double kRoughest = 0.6;

using PointCost = std::function<Cost(double value, double variance)>;

// Points of the fitted profiles, or differences between neighbours, one to a column.
struct Sample {
  Matrix points;
  double noiseGain = 1;
};

Sample sampleOf(const FittedSide& side, bool steps) {
  std::vector<size_t> usable;
  for (size_t run = 0; run + 1 < side.plan.borders.size(); ++run) {
    for (size_t i = side.plan.borders[run] + (steps ? 1 : 0); i < side.plan.borders[run + 1]; ++i) {
      const Vector values = side.at(i);
      // A point without any signal, such as a blanked channel, holds no noise either.
      if (dot(values, values) > 0 && (!steps || side.observed[i - 1])) usable.push_back(i);
    }
  }
  Sample sample{Matrix(side.profiles.rows(), std::min(usable.size(), kMostPoints)), steps ? 2.0 : 1.0};
  for (size_t i = 0; i < sample.points.columns(); ++i) {
    const size_t point = usable[i * usable.size() / sample.points.columns()];
    for (size_t j = 0; j < sample.points.rows(); ++j) {
      sample.points(j, i) = side.profiles(j, point) - (steps ? side.profiles(j, point - 1) : 0);
    }
  }
  return sample;
}

// The criteria look at profiles of mean 1, so that none depends on the scale of the data.
class Criteria {
 public:
  Criteria(const FeasibleSet& set, size_t side)
      : side_(set.side(side)),
        index_(side),
        noise_(side_.unitCovariance),
        k_(set.components()),
        values_(sampleOf(side_, false)) {
    for (double& value : noise_.cells()) value *= side_.noise * side_.noise;
    for (size_t i = 0; i < side_.points(); ++i) count_ += dot(side_.at(i), side_.at(i)) > 0 ? 1 : 0;
  }

  Objective entropy() const {
    return scaleFree([this](const Matrix& weights, Matrix& slopes) {
      return meanCost(values_, 1, weights, slopes, [](double value, double) {
        const double size = std::hypot(value, kEntropyFloor), log = std::log(size);
        return Cost{-size * log, -(log + 1) * value / size};
      });
    });
  }

  // Over the root of the number of points, so that a flat profile has 1.
  Objective areaToNorm() const {
    return scaleFree([this](const Matrix& weights, Matrix& slopes) {
      double sum = 0;
      for (size_t j = 0; j < k_; ++j) {
        const double ratio = std::sqrt(count_) / side_.length(weights.span(j));
        addLogLengthSlopes(weights, j, -ratio, slopes);
        sum += ratio;
      }
      return sum;
    });
  }

  // Minus the log of the volume that the profiles span at unit length.
  Objective similarity() const {
    double fitted = 0;
    for (const double value : thinSvd(side_.profiles).values) fitted += std::log(value);
    return scaleFree([this, fitted](const Matrix& weights, Matrix& slopes) {
      double sum = volumeCost(weights, 1, slopes) - fitted;
      for (size_t j = 0; j < k_; ++j) {
        addLogLengthSlopes(weights, j, 1, slopes);
        sum += std::log(side_.length(weights.span(j)));
      }
      return sum;
    });
  }

  // Minus the log likelihood, per point, of independent profiles.
  Objective likelihood(const Prior& prior) const {
    return scaleFree([this, prior](const Matrix& weights, Matrix& slopes) {
      return volumeCost(weights, 1, slopes) +
             meanCost(values_, 1, weights, slopes, [&](double value, double variance) {
               return blurredExponentials(prior, value, variance);
             });
    });
  }

  Prior learnPrior(const Rotation& at) const {
    const Matrix weights = unitMean(at), spread = multiply(weights, noise_);
    Vector variances(k_);
    for (size_t j = 0; j < k_; ++j)
      variances[j] = dot(spread.span(j), weights.span(j)) + kLeastNoise * kLeastNoise;
    return learnExponentials(multiply(weights, values_.points), variances);
  }

  // Adds the likelihood of the steps between neighbouring channels, unless the spectra are rough at `start`.
  // Narrow bands have larger steps than broad ones, so here each profile's scale is left for the search to
  // fit.
  Objective withSteps(Objective ofValues, const Rotation& start) const {
    Sample steps = sampleOf(side_, true);
    if (index_ != kSpectra || steps.points.empty()) return ofValues;
    const Matrix mixed = multiply(unitMean(start), steps.points);
    double size = 0;
    for (const double value : mixed.cells()) size += std::abs(value);
    size /= static_cast<double>(k_ * mixed.columns());
    if (!(size > 0 && size < kRoughest)) return ofValues;
    for (double& value : steps.points.cells()) value /= size;
    steps.noiseGain /= size * size;
    Vector units(k_);
    for (size_t j = 0; j < k_; ++j) units[j] = 1 / meanOf(start, j);
    return [this, units, steps = std::move(steps), ofValues = std::move(ofValues)](const Rotation& at,
                                                                                   Vector& slopes) {
      Matrix weights = at[index_], own(k_, k_);
      for (size_t j = 0; j < k_; ++j) weights.scaleRow(j, units[j]);
      const double cost = volumeCost(weights, kStepWeight, own) +
                          meanCost(steps, kStepWeight, weights, own, [](double value, double variance) {
                            return blurredNormals(kSparseSteps, value, variance);
                          });
      for (size_t j = 0; j < k_; ++j) {
        own.scaleRow(j, units[j]);
        addSlopes(at, index_, j, own.span(j), slopes);
      }
      return cost + ofValues(at, slopes);
    };
  }

 private:
  double meanOf(const Rotation& at, size_t j) const {
    return dot(at[index_].span(j), side_.areas.span(j)) / count_;
  }

  Matrix unitMean(const Rotation& at) const {
    Matrix weights = at[index_];
    for (size_t j = 0; j < k_; ++j) weights.scaleRow(j, 1 / meanOf(at, j));
    return weights;
  }

  Objective scaleFree(std::function<double(const Matrix& weights, Matrix& slopes)> cost) const {
    return [this, cost = std::move(cost)](const Rotation& at, Vector& slopes) {
      const Matrix weights = unitMean(at);
      if (!weights.allFinite()) return std::numeric_limits<double>::infinity();
      Matrix own(k_, k_);
      const double value = cost(weights, own);
      for (size_t j = 0; j < k_; ++j) {
        addScaled(own.span(j), side_.areas.span(j), -dot(own.span(j), weights.span(j)) / count_);
        own.scaleRow(j, 1 / meanOf(at, j));
        addSlopes(at, index_, j, own.span(j), slopes);
      }
      return value;
    };
  }

  void addLogLengthSlopes(const Matrix& weights, size_t j, double factor, Matrix& slopes) const {
    const double length = side_.length(weights.span(j));
    for (size_t l = 0; l < k_; ++l) {
      slopes(j, l) += factor * dot(side_.gram.span(l), weights.span(j)) / (length * length);
    }
  }

  // Minus `factor` times the log determinant.
  double volumeCost(const Matrix& weights, double factor, Matrix& slopes) const {
    const PseudoInverse inverse = pseudoInverse(weights, 0);
    addScaled(slopes.cells(), inverse.matrix.transposed().cells(), -factor);
    double sum = 0;
    for (const double value : inverse.singularValues) sum -= factor * std::log(value);
    return sum;
  }

  // `factor` times the sum, over the profiles, of the mean cost of a point.
  double meanCost(const Sample& sample, double factor, const Matrix& weights, Matrix& slopes,
                  const PointCost& costOf) const {
    Matrix mixed = multiply(weights, sample.points);
    const Matrix spread = multiply(weights, noise_);
    const double share = factor / static_cast<double>(mixed.columns());
    double sum = 0;
    for (size_t j = 0; j < k_; ++j) {
      const double variance =
          sample.noiseGain * (dot(spread.span(j), weights.span(j)) + kLeastNoise * kLeastNoise);
      double byVariance = 0;
      for (double& value : mixed.span(j)) {
        const Cost cost = costOf(value, variance);
        sum += cost.value;
        byVariance += cost.byVariance;
        value = cost.byValue;
      }
      addScaled(slopes.span(j), spread.span(j), 2 * sample.noiseGain * byVariance * share);
    }
    addScaled(slopes.cells(), multiply(mixed, sample.points, Op::kPlain, Op::kTransposed).cells(), share);
    return share * sum;
  }

  const FittedSide& side_;
  size_t index_;
  Matrix noise_;  // the covariance at one point of the fitted profiles
  size_t k_;
  Sample values_;
  double count_ = 0;
};

}  // namespace

Choice chooseRotation(const Context& context, const FeasibleSet& set, const std::string& criterion,
                      const std::vector<size_t>& sides) {
  std::vector<Criteria> criteria;
  criteria.reserve(sides.size());
  for (const size_t side : sides) criteria.emplace_back(set, side);
  SearchResult search{set.origin(), 0, 0, false};
  Objective objective;
  const auto descend = [&](const SearchRule& rule, const std::function<Objective(const Criteria&)>& make) {
    std::vector<Objective> terms;
    terms.reserve(criteria.size());
    for (const Criteria& side : criteria) terms.push_back(make(side));
    objective = [terms = std::move(terms)](const Rotation& at, Vector& slopes) {
      double sum = 0;
      for (const Objective& term : terms) sum += term(at, slopes);
      return sum;
    };
    const size_t earlier = search.steps;
    search = minimise(context, set, objective, std::move(search.rotation), rule);
    search.steps += earlier;
  };
  const auto volume = [](const Criteria& side) { return side.likelihood(kEvenValues); };
  if (criterion == "entropy")
    descend(kRule, &Criteria::entropy);
  else if (criterion == "area-to-norm")
    descend(kRule, &Criteria::areaToNorm);
  else if (criterion == "dissimilarity")
    descend(kRule, &Criteria::similarity);
  else if (criterion == "minimum-volume")
    descend(kRule, volume);
  else {
    // A sharp prior has many local minima, so blunter ones lead the way.
    const auto learnt = [&](const Criteria& side) {
      return side.withSteps(side.likelihood(side.learnPrior(search.rotation)), search.rotation);
    };
    descend(kEarlyPass, volume);
    descend(kEarlyPass, [&](const Criteria& side) {
      return side.withSteps(side.likelihood(kSparseValues), search.rotation);
    });
    descend(kEarlyPass, learnt);
    descend(kRule, learnt);
  }
  Vector unused(set.components() * set.components());
  return {std::move(search), objective(set.origin(), unused)};
}

}  // namespace curveres::ambiguity
