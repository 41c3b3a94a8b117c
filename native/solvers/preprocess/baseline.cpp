#include "solvers/preprocess/baseline.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <utility>

#include "kernels/passes.hpp"

namespace curveres {
namespace {

static_assert(kGroupTraces == kRowAlignment, "a group is one padded stretch of a row");
constexpr size_t kMaxChunks = 8;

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

// Refits a group of traces until each has settled.
class GroupFit {
  using Flags = std::array<bool, kGroupTraces>;

 public:
  GroupFit(const BaselinePlan& plan, const Matrix& penalty, size_t points)
      : plan_(plan), store_(3 + 4 * points + penalty.rows() * (penalty.columns() + 1), kGroupTraces) {
    size_t taken = 0;
    const auto take = [&](size_t places) { return store_.row(std::exchange(taken, taken + places)); };
    group_ = {.points = points,
              .rule = plan.rule,
              .asymmetry = plan.asymmetry,
              .clipping = false,
              .penalty = rowsOf(penalty),
              .band = penalty.columns() - 1,
              .basis = rowsOf(plan.basis),
              .terms = plan.basis.columns(),
              .first = plan.first.data(),
              .level = take(1),
              .stiffness = take(1),
              .change = take(1),
              .y = take(points),
              .prior = take(points),
              .weights = take(points),
              .curve = take(points),
              .coefficients = take(penalty.rows()),
              .factors = take(penalty.rows() * penalty.columns())};
  }

  // Returns how many of the traces from `column` on did not settle.
  size_t run(const Context& context, const Matrix& x, size_t column, Matrix& out,
             std::vector<double>& history) {
    Flags open = load(x, column);
    for (size_t lane = 0; lane < kGroupTraces && column + lane < x.columns(); ++lane) {
      for (size_t i = 0; !open[lane] && i < x.rows(); ++i)
        out(i, column + lane) = std::numeric_limits<double>::quiet_NaN();
    }
    size_t unsettled = 0;
    for (size_t iteration = 0; open != Flags{}; ++iteration) {
      context.throwIfCancelled();
      group_.clipping = plan_.rule == PeakRule::kClip && iteration > 0;
      kernels().refitBaselines(group_);
      if (history.size() < iteration) history.push_back(0);
      for (size_t lane = 0; lane < kGroupTraces; ++lane) {
        if (!open[lane]) continue;
        // A trace that the curve fits exactly has no residuals to judge by.
        const double size = std::isfinite(group_.change[lane]) ? std::sqrt(group_.change[lane]) : -1;
        if (iteration > 0) history[iteration - 1] = std::max(history[iteration - 1], size);
        const bool settled = plan_.rule == PeakRule::kNone || size < plan_.tolerance;
        if (!settled && iteration < plan_.maxIterations) continue;
        unsettled += settled ? 0 : 1;
        open[lane] = false;
        for (size_t i = 0; i < x.rows(); ++i)
          out(i, column + lane) = group_.curve[i * kGroupTraces + lane] + taken_[lane];
      }
    }
    return unsettled;
  }

 private:
  // Returns which of the traces have enough values.
  Flags load(const Matrix& x, size_t column) {
    const size_t points = x.rows();
    for (size_t lane = 0; lane < kGroupTraces; ++lane) {
      group_.stiffness[lane] = column + lane < plan_.stiffness.size() ? plan_.stiffness[column + lane] : 1;
      // A first value is taken off, so that an offset costs no precision and a constant is fitted exactly.
      size_t i = 0;
      while (i < points && (std::isnan(x(i, column + lane)) || plan_.weights[i] == 0)) ++i;
      taken_[lane] = i < points ? x(i, column + lane) : 0;
    }
    std::array<size_t, kGroupTraces> observed{};
    for (size_t i = 0, cell = 0; i < points; ++i) {
      for (size_t lane = 0; lane < kGroupTraces; ++lane, ++cell) {
        const double value = x(i, column + lane),
                     own = plan_.cellWeights != nullptr ? (*plan_.cellWeights)(i, column + lane) : 1;
        const double weight = std::isfinite(value) ? own * plan_.weights[i] : 0;
        group_.y[cell] = std::isfinite(value) ? value - taken_[lane] : 0;
        group_.prior[cell] = group_.weights[cell] = weight;
        observed[lane] += weight > 0 ? 1 : 0;
      }
    }
    for (size_t lane = 0; plan_.rule == PeakRule::kClip && lane < kGroupTraces; ++lane)
      group_.level[lane] = levelOf(lane, observed[lane]);
    std::fill_n(group_.curve, group_.terms > 0 ? points * kGroupTraces : 0, 0);
    const size_t needed = plan_.lambda > 0 ? plan_.differences : group_.terms;
    Flags open{};
    for (size_t lane = 0; lane < kGroupTraces; ++lane)
      open[lane] = column + lane < x.columns() && observed[lane] >= needed;
    return open;
  }

  // A curve's size counts from one standard deviation below the trace's lowest value, and not from zero, so
  // that an offset does not decide when it has settled.
  double levelOf(size_t lane, size_t observed) const {
    double lowest = 0, sum = 0, squares = 0;
    for (size_t i = 0; i < group_.points; ++i) {
      const double value = group_.y[i * kGroupTraces + lane];
      lowest = std::min(lowest, value);
      sum += value;
      squares += value * value;
    }
    const auto count = static_cast<double>(std::max<size_t>(observed, 1));
    return std::sqrt(std::max(squares - sum * sum / count, 0.0) / count) - lowest;
  }

  const BaselinePlan& plan_;
  std::array<double, kGroupTraces> taken_{};
  Matrix store_;
  TraceGroup group_{};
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
  const size_t groups = ceilDivide(x.columns(), kGroupTraces), chunks = std::min(groups, kMaxChunks);
  Baselines result{Matrix(points, x.columns()), {}, 0};
  std::vector<std::vector<double>> histories(chunks);
  std::vector<size_t> unsettled(chunks);
  std::atomic<size_t> done = 0;
  context.parallelFor(chunks, [&](size_t chunk) {
    GroupFit fit(plan, penalty, points);
    for (size_t index = chunk * groups / chunks; index < (chunk + 1) * groups / chunks; ++index) {
      const size_t column = index * kGroupTraces;
      unsettled[chunk] += fit.run(context, x, column, result.values, histories[chunk]);
      context.reportProgress(done += std::min(kGroupTraces, x.columns() - column), 0);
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
