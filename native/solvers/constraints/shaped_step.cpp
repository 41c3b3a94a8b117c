#include "solvers/constraints/shaped_step.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "solvers/constraints/profile_update.hpp"
#include "solvers/least_squares/bounded.hpp"

namespace curveres {
namespace {

constexpr size_t kMaxSplittingSteps = 200;
constexpr size_t kMaxReconcilingSteps = 5000;
constexpr double kClosureTarget = 1e-13;
constexpr double kClosureAccepted = 1e-9;
constexpr size_t kCellsWorthAThread = 512;

// The equations of min |x - target|, less their right-hand side.
Matrix identityGram(size_t unknowns) {
  Matrix gram(pairCount(unknowns), 1);
  for (size_t j = 0; j < unknowns; ++j) gram(pairIndex(j, j), 0) = 1;
  return gram;
}

// The half-step within one run.
class RunStep {
 public:
  RunStep(const Context& context, const SidePlan& plan, const NormalEquations& equations, size_t begin,
          size_t count)
      : context_(context),
        plan_(plan),
        equations_(equations.slice(begin, count)),
        region_(plan.region.slice(begin, count)),
        components_(equations.unknowns()),
        count_(count) {}

  bool improve(Matrix* previous, Matrix& x) {
    if (plan_.corrective()) {
      for (size_t j = 0; j < components_; ++j) correct(j, x);
      return reconcile(x);
    }
    bool feasible = true;
    if (region_.closed()) {
      split(x);
      feasible = reconcile(x);
    } else {
      // From the shapeless solution a peak can jump to a better place; from the last point the fit cannot
      // worsen.
      sweep(x);
      if (previous != nullptr) sweep(*previous);
    }
    if (previous != nullptr && (!feasible || isBetter(equations_, *previous, x))) {
      x = *previous;
      feasible = true;
    }
    if (!region_.closed() && plan_.repeatsSweeps) repeatSweeps([&] { return sweep(x); });
    return feasible;
  }

 private:
  void project(size_t j, Matrix& x) {
    loadProfile(region_, x, j, profile_);
    projector_.project(plan_.shapes[j], profile_);
    std::copy(profile_.values.begin(), profile_.values.end(), x.row(j));
  }

  void correct(size_t j, Matrix& x) {
    if (plan_.shapes[j] == Shape::kUnimodal && plan_.unimodalRule != UnimodalRule::kLeastSquares) {
      cutSecondaryPeaks(x.span(j), plan_.unimodalRule == UnimodalRule::kVertical, plan_.unimodalTolerance);
      bool inBox = true;
      for (size_t i = 0; i < count_; ++i) inBox = inBox && region_.lower(j, i) <= x(j, i);
      // Only a cut through a known value needs the projection.
      if (inBox) return;
    }
    project(j, x);
  }

  // Gives each profile in turn its exact optimum. Returns the weighted squared distance moved.
  double sweep(Matrix& x) {
    double moved = 0;
    for (size_t j = 0; j < components_; ++j) {
      loadProfile(region_, x, j, profile_);
      if (profile_.lower == profile_.upper) continue;
      const double weight = aimAtOptimum(equations_, x, j, profile_);
      projector_.project(plan_.shapes[j], profile_);
      moved += weight * storeProfile(profile_, j, x);
    }
    return moved;
  }

  // Closure ties the profiles together, so none can move alone. ADMM alternates between the closed problems
  // and the shapes instead.
  void split(Matrix& x) {
    double penalty = 0;
    for (size_t j = 0; j < components_; ++j) {
      for (size_t i = 0; i < count_; ++i) penalty += equations_.gramAt(j, j, i);
    }
    penalty *= 0.1 / static_cast<double>(components_ * count_);
    NormalEquations pulled = equations_;
    for (size_t j = 0; j < components_; ++j) {
      for (double& entry : pulled.gram.span(pairIndex(j, j))) entry += penalty;
    }
    Matrix closed = x;
    Matrix dual(components_, count_);
    for (size_t step = 0; step < kMaxSplittingSteps; ++step) {
      context_.throwIfCancelled();
      double gap = 0, size = 0;
      for (size_t j = 0; j < components_; ++j) {
        before_.assign(x.row(j), x.row(j) + count_);
        for (size_t i = 0; i < count_; ++i) x(j, i) = closed(j, i) + dual(j, i);
        project(j, x);
        for (size_t i = 0; i < count_; ++i) {
          dual(j, i) += closed(j, i) - x(j, i);
          pulled.rhs(j, i) = equations_.rhs(j, i) + penalty * (x(j, i) - dual(j, i));
          gap = std::max({gap, std::abs(closed(j, i) - x(j, i)), std::abs(before_[i] - x(j, i))});
          size = std::max(size, std::abs(x(j, i)));
        }
      }
      if (gap <= kClosureAccepted * size) break;
      solveBounded(pulled, region_, 0, count_, closed);
    }
  }

  double closureError(const Matrix& x) const {
    double worst = 0, scale = 0;
    for (size_t i = 0; i < count_; ++i) {
      double sum = 0;
      for (size_t j = 0; j < components_; ++j) {
        sum += region_.members[j] * x(j, i);
        scale = std::max(scale, region_.members[j] * std::abs(x(j, i)));
      }
      worst = std::max(worst, std::abs(sum - region_.totals(0, i)));
    }
    return worst == 0 ? 0 : worst / scale;
  }

  // Alternating projections, ending on the shapes: they then hold exactly, and closure to rounding.
  bool reconcile(Matrix& x) {
    if (!region_.closed()) return true;
    NormalEquations nearest{identityGram(components_), x};
    for (size_t step = 0; step < kMaxReconcilingSteps && closureError(x) > kClosureTarget; ++step) {
      context_.throwIfCancelled();
      nearest.rhs = x;
      solveBounded(nearest, region_, 0, count_, x);
      for (size_t j = 0; j < components_; ++j) project(j, x);
    }
    return closureError(x) <= kClosureAccepted;
  }

  const Context& context_;
  const SidePlan& plan_;
  NormalEquations equations_;
  Region region_;
  size_t components_, count_;
  ShapeProjector projector_;
  Profile profile_;
  std::vector<double> before_;
};

}  // namespace

bool imposeShapes(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                  const Matrix* previous, Matrix& x) {
  const size_t runs = plan.borders.size() - 1;
  std::atomic<bool> feasible = true;
  const auto improveRun = [&](size_t run) {
    const size_t begin = plan.borders[run];
    const size_t count = plan.borders[run + 1] - begin;
    Matrix profiles = x.block(0, x.rows(), begin, count);
    Matrix before = previous != nullptr ? previous->block(0, x.rows(), begin, count) : Matrix();
    RunStep step(context, plan, equations, begin, count);
    if (!step.improve(previous != nullptr ? &before : nullptr, profiles)) feasible = false;
    x.setBlock(0, begin, profiles);
  };
  if (x.rows() * x.columns() >= kCellsWorthAThread) {
    context.parallelFor(runs, improveRun);
  } else {
    for (size_t run = 0; run < runs; ++run) improveRun(run);
  }
  return feasible;
}

}  // namespace curveres
