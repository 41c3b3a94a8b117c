#include "solvers/multiway/parafac.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "kernels/passes.hpp"
#include "solvers/constraints/half_step.hpp"
#include "solvers/multiway/gauss_newton.hpp"

namespace curveres {
namespace {

constexpr double kFirstDamping = 1e-4;
constexpr double kLeastDamping = 1e-14;
constexpr double kMostDamping = 1e2;
constexpr double kRelief = 3;
constexpr double kTightening = 4;
constexpr int kDampingTrials = 6;
constexpr size_t kSecondOrderWindow = 2;
// How often, in all, collapsed components are given new profiles.
constexpr size_t kMaxRevivals = 30;
// A change of the objective below this share of the data's sum of squares may be rounding.
constexpr double kRounding = 1e-15;

double meanWeight(const Observations& observations) {
  const Matrix* weights = observations.weights();
  if (weights == nullptr) return 1;
  return std::accumulate(weights->cells().begin(), weights->cells().end(), 0.0) /
         static_cast<double>(weights->rows() * weights->columns());
}

class Parafac {
 public:
  Parafac(Context& context, Multilinear& data, const ParafacSettings& settings, Loadings start)
      : context_(context),
        data_(data),
        settings_(settings),
        free_(freePlan(start[0].rows())),
        weighted_(data.observations().weights() != nullptr),
        secondOrder_(settings.accelerate && settings.plans.empty() && !data.observations().robust() &&
                     GaussNewton::affordable(start)),
        meanWeight_(meanWeight(data.observations())),
        iterates_(std::move(start), settings.accelerate && (weighted_ || !secondOrder_)) {}

  ParafacResult run() {
    const size_t window = secondOrder_ && !weighted_ ? kSecondOrderWindow : kExtrapolationWindow;
    Convergence convergence(context_, settings_.stop, settings_.accelerate ? window : 1);
    for (size_t iteration = 1;; ++iteration) {
      // Under weights the curvature is only that of their mean, so sweeps must do the rest.
      const bool stepped = secondOrder_ && iteration > 1 && stepSecondOrder(iteration);
      if (!stepped || weighted_) sweep(iteration);
      if (!convergence.record(std::sqrt(iterates_.current().objective / data_.sumOfSquares()))) break;
    }
    return {iterates_.best(), convergence.history(), convergence.stopReason()};
  }

 private:
  void sweep(size_t iteration) {
    const Iterate& current = iterates_.current();
    Iterate trial{iterates_.lead(), 0, true, iteration};
    reviveCollapsed(trial.loadings);
    NormalEquations equations;
    for (size_t mode = 0; mode < trial.loadings.size(); ++mode) {
      equations = data_.equations(trial.loadings, mode);
      Matrix& profiles = trial.loadings[mode] = current.loadings[mode];
      const SidePlan& plan = settings_.plans.empty() ? free_ : settings_.plans[mode];
      trial.feasible = solveSide(context_, plan, equations, current.feasible, profiles) && trial.feasible;
    }
    trial.objective = data_.loss(trial.loadings, trial.loadings.size() - 1, equations);
    if (iterates_.offer(std::move(trial))) data_.observations().adoptWeights();
  }

  // A profile that is zero throughout would hold its component at zero for ever.
  void reviveCollapsed(Loadings& lead) {
    const Loadings& current = iterates_.current().loadings;
    for (size_t j = 0; j < lead[0].rows() && revivals_ < kMaxRevivals; ++j) {
      for (size_t mode = 1; mode < lead.size(); ++mode) {
        if (dotRows(current[mode], j, current[mode], j) > 0) continue;
        for (double& value : lead[mode].span(j))
          value = std::pow(static_cast<double>(random_()) / 4294967296.0, 4);
        if (mode + 1 == lead.size()) ++revivals_;
      }
    }
  }

  // b - Gx of each mode but the last, where it is zero: every step ends by solving that mode.
  Loadings descentsOf(const Loadings& loadings) {
    Loadings descents;
    for (size_t mode = 0; mode + 1 < loadings.size(); ++mode) {
      const NormalEquations equations = data_.equations(loadings, mode);
      Matrix& descent = descents.emplace_back(equations.unknowns(), equations.problems());
      for (size_t j = 0; j < descent.rows(); ++j) {
        equations.descent(loadings[mode], j, 0, descent.span(j));
        descent.scaleRow(j, 1 / meanWeight_);
      }
    }
    return descents;
  }

  bool stepSecondOrder(size_t iteration) {
    const Iterate& current = iterates_.current();
    const GaussNewton model(current.loadings, descentsOf(current.loadings));
    const size_t last = current.loadings.size() - 1;
    for (int attempt = 0; attempt < (weighted_ ? 1 : kDampingTrials); ++attempt) {
      context_.throwIfCancelled();
      if (std::optional<Loadings> next = model.step(damping_)) {
        const NormalEquations equations = data_.equations(*next, last);
        solveSide(context_, free_, equations, false, next->back());
        const double objective = data_.loss(*next, last, equations);
        if (objective < current.objective) {
          damping_ = std::max(damping_ / kRelief, kLeastDamping);
          iterates_.jump({std::move(*next), objective, true, iteration});
          return true;
        }
        if (objective - current.objective < kRounding * data_.sumOfSquares()) return false;
      }
      damping_ = std::min(damping_ * kTightening, kMostDamping);
    }
    return false;
  }

  Context& context_;
  Multilinear& data_;
  const ParafacSettings& settings_;
  SidePlan free_;
  bool weighted_, secondOrder_;
  double meanWeight_;
  IterateTracker iterates_;
  double damping_ = kFirstDamping;
  std::mt19937 random_{1};
  size_t revivals_ = 0;
};

}  // namespace

SidePlan freePlan(size_t components) {
  SidePlan plan;
  plan.region.lower = plan.region.upper = Matrix(components, 1);
  for (size_t j = 0; j < components; ++j) {
    plan.region.upper(j, 0) = std::numeric_limits<double>::infinity();
    plan.region.lower(j, 0) = -plan.region.upper(j, 0);
  }
  return plan;
}

ParafacResult fitParafac(Context& context, Multilinear& data, const ParafacSettings& settings,
                         Loadings start) {
  return Parafac(context, data, settings, std::move(start)).run();
}

}  // namespace curveres
