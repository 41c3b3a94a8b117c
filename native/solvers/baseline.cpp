#include "solvers/baseline.hpp"

#include <array>
#include <cmath>
#include <cstdint>
#include <limits>

#include "linalg/banded.hpp"

#if defined(CURVERES_X86) && defined(__GLIBC__) && !defined(__clang__)
#define CURVERES_WIDEST_VECTORS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define CURVERES_WIDEST_VECTORS
#endif

namespace curveres {
namespace {

constexpr size_t kLanes = kRowAlignment;
constexpr size_t kMaxChunks = 8;
// Holds a coefficient that no observed point reaches.
constexpr double kRidge = 1e-13;

using LaneBits = int64_t __attribute__((vector_size(sizeof(Lanes))));

// 1 where the sign bit is set, else 0. Comparisons of vectors wider than the default target's are not
// vectorised.
[[gnu::always_inline]] inline void markNegative(const Lanes& x, Lanes& mark) {
  const Lanes ones = Lanes{} + 1;
  mark = (Lanes)(((LaneBits)x >> 63) & (LaneBits)ones);
}

// 1 / (1 + exp(x)) in place, to about 1e-14.
[[gnu::always_inline]] inline void fallingLogistic(Lanes& x) {
  constexpr double kLimit = 300, kRounder = 0x1.8p52, kLn2 = 0.6931471805599453;
  const Lanes limit = Lanes{} + kLimit;
  const LaneBits above = (LaneBits)(limit - x) >> 63, below = (LaneBits)(x + limit) >> 63;
  x = (Lanes)(((LaneBits)x & ~(above | below)) | ((LaneBits)limit & above) | ((LaneBits)-limit & below));
  const Lanes rounded = x * (1 / kLn2) + kRounder;
  const Lanes rest = x - (rounded - kRounder) * kLn2;
  Lanes series = Lanes{} + 1.0 / 39916800;
  for (const double factorial : {3628800., 362880., 40320., 5040., 720., 120., 24., 6., 2., 1., 1.}) {
    series = series * rest + 1 / factorial;
  }
  x = 1 / (1 + (Lanes)((LaneBits)series + ((LaneBits)rounded << 52)));
}

// lambda D'D: row i holds its entries 0, 1, ... places left of the diagonal.
Matrix penaltyBands(size_t size, const BaselinePlan& plan) {
  const size_t order = plan.differences;
  std::vector<double> stencil(order + 1, 1);
  for (size_t k = 1; k <= order; ++k) stencil[k] = -stencil[k - 1] * double(order + 1 - k) / double(k);
  Matrix bands(size, std::max(order + 1, plan.basis.columns()));
  for (size_t start = 0; start + order < size; ++start) {
    for (size_t a = 0; a <= order; ++a) {
      for (size_t b = 0; b <= a; ++b) bands(start + a, a - b) += plan.lambda * stencil[a] * stencil[b];
    }
  }
  return bands;
}

// Eight traces side by side.
class Group {
 public:
  Group(const BaselinePlan& plan, const Matrix& penalty, size_t points)
      : plan_(plan),
        penalty_(penalty),
        points_(points),
        store_(5 * points + penalty.rows() * (penalty.columns() + 1), kLanes),
        y_(reinterpret_cast<Lanes*>(store_.row(0))),
        prior_(y_ + points),
        weights_(prior_ + points),
        curve_(weights_ + points),
        kept_(curve_ + points),
        coefficients_(kept_ + points),
        factors_(coefficients_ + penalty.rows()) {}

  // Returns how many of the traces did not settle.
  size_t run(const Context& context, const Matrix& x, size_t column, Matrix& out,
             std::vector<double>& history) {
    std::array<bool, kLanes> open = load(x, column);
    size_t unsettled = 0;
    for (size_t iteration = 0; std::ranges::count(open, true) > 0; ++iteration) {
      context.throwIfCancelled();
      Lanes change{};
      step(change);
      if (history.size() < iteration) history.push_back(0);
      LaneBits closing{};
      const auto before = open;
      for (size_t lane = 0; lane < kLanes; ++lane) {
        if (!open[lane]) continue;
        // A trace that the curve fits exactly has no residuals to judge by.
        const double size = std::isfinite(change[lane]) ? std::sqrt(change[lane]) : -1;
        if (iteration > 0) history[iteration - 1] = std::max(history[iteration - 1], size);
        const bool settled = plan_.rule == PeakRule::kNone || size < plan_.tolerance;
        if (!settled && iteration < plan_.maxIterations) continue;
        unsettled += settled ? 0 : 1;
        open[lane] = false;
        closing[lane] = -1;
      }
      if (open != before) keep(closing);
    }
    for (size_t i = 0; i < points_; ++i) *reinterpret_cast<Lanes*>(out.row(i) + column) = kept_[i];
    return unsettled;
  }

 private:
  // Which of the traces have enough values. The others get NaN, and the padding 0.
  CURVERES_WIDEST_VECTORS std::array<bool, kLanes> load(const Matrix& x, size_t column) {
    for (size_t i = 0; i < points_; ++i) y_[i] = *reinterpret_cast<const Lanes*>(x.row(i) + column);
    for (size_t lane = 0; lane < kLanes; ++lane) {
      stiffness_[lane] = column + lane < plan_.stiffness.size() ? plan_.stiffness[column + lane] : 1;
      size_t i = 0;
      while (i < points_ && (std::isnan(y_[i][lane]) || plan_.weights[i] == 0)) ++i;
      level_[lane] = i < points_ ? y_[i][lane] : 0;
    }
    const auto infinity = (LaneBits)(Lanes{} + std::numeric_limits<double>::infinity());
    LaneBits observed{};
    for (size_t i = 0; i < points_; ++i) {
      const LaneBits finite = (((LaneBits)y_[i] & std::numeric_limits<int64_t>::max()) - infinity) >> 63;
      if (plan_.weights[i] > 0) observed -= finite;
      y_[i] = (Lanes)((LaneBits)(y_[i] - level_) & finite);
      prior_[i] = weights_[i] = (Lanes)((LaneBits)(Lanes{} + plan_.weights[i]) & finite);
    }
    const size_t needed = plan_.lambda > 0 ? plan_.differences : plan_.basis.columns();
    std::array<bool, kLanes> open{};
    Lanes unfitted{};
    for (size_t lane = 0; lane < kLanes && column + lane < x.columns(); ++lane) {
      open[lane] = static_cast<size_t>(observed[lane]) >= needed;
      unfitted[lane] = std::numeric_limits<double>::quiet_NaN();
    }
    std::fill_n(kept_, points_, unfitted);
    std::fill_n(curve_, plan_.basis.empty() ? 0 : points_, Lanes{});
    clipping_ = false;
    return open;
  }

  CURVERES_WIDEST_VECTORS void keep(const LaneBits& lanes) {
    for (size_t i = 0; i < points_; ++i) {
      kept_[i] = (Lanes)(((LaneBits)(curve_[i] + level_) & lanes) | ((LaneBits)kept_[i] & ~lanes));
    }
  }

  template <size_t kBand>
  [[gnu::always_inline]] void smooth() {
    const double* penalty = penalty_.row(0);
    const size_t stride = penalty_.stride();
    const Lanes *weights = weights_, *y = y_, *stiffness = &stiffness_;
    const auto equation = [=](size_t i, Lanes * row, Lanes & rhs) __attribute__((always_inline)) {
      for (size_t k = 1; k <= kBand; ++k) row[k] = *stiffness * penalty[i * stride + k];
      row[0] = weights[i] + *stiffness * penalty[i * stride];
      rhs = weights[i] * y[i];
    };
    solveBanded(points_, kBand, equation, factors_, curve_);
  }

  // Also gives the squared relative change of the curve.
  [[gnu::always_inline]] void project(Lanes& change) {
    const size_t size = penalty_.rows(), step = penalty_.columns(), terms = plan_.basis.columns();
    std::fill_n(coefficients_, size * (step + 1), Lanes{});
    for (size_t i = 0; i < points_; ++i) {
      const double* basis = plan_.basis.row(i);
      Lanes above{};
      if (clipping_) markNegative(curve_[i] - y_[i], above);
      const Lanes target = y_[i] + above * (curve_[i] - y_[i]);
      for (size_t a = 0; a < terms; ++a) {
        const size_t unknown = plan_.first[i] + a;
        const Lanes weighted = weights_[i] * basis[a];
        coefficients_[unknown] += weighted * target;
        for (size_t b = 0; b <= a; ++b) factors_[unknown * step + a - b] += weighted * basis[b];
      }
    }
    const auto equation = [&](size_t i, Lanes * row, Lanes & rhs) __attribute__((always_inline)) {
      row[0] = factors_[i * step] + (penalty_(i, 0) + kRidge);
      for (size_t k = 1; k < step; ++k) row[k] = factors_[i * step + k] + penalty_(i, k);
      rhs = coefficients_[i];
    };
    solveBanded(size, step - 1, equation, factors_, coefficients_);
    Lanes moved{}, before{};
    for (size_t i = 0; i < points_; ++i) {
      Lanes value{};
      for (size_t a = 0; a < terms; ++a) value += plan_.basis(i, a) * coefficients_[plan_.first[i] + a];
      moved += (value - curve_[i]) * (value - curve_[i]);
      before += (curve_[i] + level_) * (curve_[i] + level_);
      curve_[i] = value;
    }
    change = moved / (before + moved * std::numeric_limits<double>::epsilon());
  }

  template <class Rule>
  [[gnu::always_inline]] void reweight(const Rule& rule, Lanes& change) {
    Lanes moved{}, before{};
    for (size_t i = 0; i < points_; ++i) {
      Lanes weight = y_[i] - curve_[i];
      rule(weight);
      weight *= prior_[i];
      moved += (weight - weights_[i]) * (weight - weights_[i]);
      before += weights_[i] * weights_[i];
      weights_[i] = weight;
    }
    change = moved / before;
  }

  [[gnu::always_inline]] void reweightLogistically(Lanes& change) {
    Lanes count{}, sum{}, squares{};
    for (size_t i = 0; i < points_; ++i) {
      const Lanes residual = y_[i] - curve_[i];
      Lanes below, observed;
      markNegative(residual, below);
      markNegative(0 - prior_[i], observed);
      below *= observed;
      count += below;
      sum += below * residual;
      squares += below * residual * residual;
    }
    const Lanes mean = sum / count;
    Lanes deviation = (squares - sum * mean) / (count - 1);
    for (size_t lane = 0; lane < kLanes; ++lane) deviation[lane] = std::sqrt(deviation[lane]);
    const Lanes slope = 2 / deviation, middle = 2 * deviation - mean;
    const auto rule = [&](Lanes & residual) __attribute__((always_inline)) {
      residual = slope * (residual - middle);
      fallingLogistic(residual);
    };
    reweight(rule, change);
    for (size_t lane = 0; lane < kLanes; ++lane) {
      if (count[lane] < 2 || !(deviation[lane] > 0)) change[lane] = std::numeric_limits<double>::quiet_NaN();
    }
  }

  CURVERES_WIDEST_VECTORS void step(Lanes& change) {
    if (!plan_.basis.empty())
      project(change);
    else if (plan_.differences == 1)
      smooth<1>();
    else if (plan_.differences == 2)
      smooth<2>();
    else
      smooth<3>();

    if (plan_.rule == PeakRule::kLogistic) reweightLogistically(change);
    if (plan_.rule == PeakRule::kAsymmetric) {
      const double p = plan_.asymmetry;
      const auto rule = [p](Lanes & residual) __attribute__((always_inline)) {
        Lanes above;
        markNegative(0 - residual, above);
        residual = above * p + (1 - above) * (1 - p);
      };
      reweight(rule, change);
    }
    clipping_ = plan_.rule == PeakRule::kClip;
  }

  // Taken off each trace, so that an offset costs no precision and a constant is fitted exactly.
  Lanes level_{};
  Lanes stiffness_{};
  const BaselinePlan& plan_;
  const Matrix& penalty_;
  size_t points_;
  bool clipping_ = false;
  Matrix store_;
  Lanes *y_, *prior_, *weights_, *curve_, *kept_, *coefficients_, *factors_;
};

}  // namespace

Baselines fitBaselines(Context& context, const Matrix& x, const BaselinePlan& plan) {
  const size_t points = x.rows();
  require(plan.weights.size() == points && plan.differences >= 1 && plan.differences <= 3,
          "a weight for each point, and differences of order 1 to 3");
  require(plan.basis.empty() || (plan.basis.rows() == points && plan.first.size() == points &&
                                 plan.basis.columns() <= kMaxBand + 1),
          "a narrow basis row for each point");
  const size_t unknowns =
      plan.basis.empty() ? points
                         : *std::max_element(plan.first.begin(), plan.first.end()) + plan.basis.columns();
  const Matrix penalty = penaltyBands(unknowns, plan);
  const size_t groups = ceilDivide(x.columns(), kLanes), chunks = std::min(groups, kMaxChunks);
  Baselines result{Matrix(points, x.columns()), {}, 0};
  std::vector<std::vector<double>> histories(chunks);
  std::vector<size_t> unsettled(chunks);
  context.parallelFor(chunks, [&](size_t chunk) {
    Group group(plan, penalty, points);
    for (size_t index = chunk * groups / chunks; index < (chunk + 1) * groups / chunks; ++index) {
      unsettled[chunk] += group.run(context, x, index * kLanes, result.values, histories[chunk]);
    }
  });
  for (size_t chunk = 0; chunk < chunks; ++chunk) {
    result.unsettled += unsettled[chunk];
    result.history.resize(std::max(result.history.size(), histories[chunk].size()));
    for (size_t i = 0; i < histories[chunk].size(); ++i) {
      result.history[i] = std::max(result.history[i], histories[chunk][i]);
    }
  }
  return result;
}

}  // namespace curveres
