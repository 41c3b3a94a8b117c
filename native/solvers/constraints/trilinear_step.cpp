#include "solvers/constraints/trilinear_step.hpp"

#include <algorithm>
#include <optional>

#include "solvers/constraints/profile_update.hpp"
#include "solvers/constraints/shared_shape.hpp"

namespace curveres {
namespace {

class TrilinearSweep {
 public:
  TrilinearSweep(const SidePlan& plan, const NormalEquations& equations, const Region& region, Matrix& x)
      : plan_(plan), equations_(equations), region_(region), x_(x), shared_(x.rows()) {
    for (const size_t j : plan.trilinear) shared_[j].emplace(plan.borders, plan.shapes[j], plan.maxShift);
  }

  double operator()() {
    double moved = 0;
    for (size_t j = 0; j < x_.rows(); ++j) {
      loadProfile(region_, x_, j, profile_);
      const double weight = aimAtOptimum(equations_, x_, j, profile_);
      if (auto& shared = shared_[j]) {
        shared->project(profile_);
      } else {
        projectEachRun(j);
      }
      moved += weight * storeProfile(profile_, j, x_);
    }
    return moved;
  }

 private:
  void projectEachRun(size_t j) {
    for (size_t run = 0; run + 1 < plan_.borders.size(); ++run) {
      part_.assign(profile_, plan_.borders[run], plan_.borders[run + 1] - plan_.borders[run]);
      projector_.project(plan_.shapes[j], part_);
      std::copy(part_.values.begin(), part_.values.end(), &profile_.values[plan_.borders[run]]);
    }
  }

  const SidePlan& plan_;
  const NormalEquations& equations_;
  const Region& region_;
  Matrix& x_;
  std::vector<std::optional<SharedShape>> shared_;
  Profile profile_, part_;
  ShapeProjector projector_;
};

}  // namespace

void imposeTrilinearity(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                        const Matrix* previous, Matrix& x) {
  const Region region = plan.region.slice(0, x.columns());
  // From the free solution a profile can jump to a better place; from the last point progress is steady.
  std::vector<Matrix> candidates{x};
  if (previous != nullptr) candidates.push_back(*previous);
  context.parallelFor(candidates.size(), [&](size_t index) {
    TrilinearSweep sweep(plan, equations, region, candidates[index]);
    sweep();
    if (!plan.repeatsSweeps) return;
    repeatSweeps([&] {
      context.throwIfCancelled();
      return sweep();
    });
  });
  if (previous != nullptr) candidates.push_back(*previous);
  x = *std::min_element(candidates.begin(), candidates.end(),
                        [&](const Matrix& a, const Matrix& b) { return isBetter(equations, a, b); });
}

}  // namespace curveres
