#include "solvers/als.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "kernels/passes.hpp"
#include "solvers/anchors.hpp"
#include "solvers/bounded.hpp"
#include "solvers/half_step.hpp"
#include "solvers/momentum.hpp"
#include "solvers/reseed.hpp"

namespace curveres {
namespace {

constexpr double kMaxRestarts = 3;
// A component with less than this share of the data's sum of squares has collapsed.
constexpr double kCollapsed = 1e-24;

struct Point {
  Factors factors;
  double objective = std::numeric_limits<double>::infinity();
  bool concentrationsFeasible = false;
  bool spectraFeasible = false;
  size_t iteration = 0;
  std::vector<size_t> collapsed{};

  bool feasible() const { return concentrationsFeasible && spectraFeasible; }
  bool beats(const Point& other) const {
    return feasible() && (!other.feasible() || objective <= other.objective);
  }
};

class Als {
 public:
  Als(Context& context, Observations& observations, const AlsSettings& settings)
      : context_(context), observations_(observations), settings_(settings) {}

  AlsResult run(Factors start) {
    begin(std::move(start));
    Convergence convergence(context_, settings_.stop, settings_.accelerate ? kExtrapolationWindow : 1);
    for (size_t iteration = 1;; ++iteration) {
      iterate(iteration);
      const double lackOfFit = std::sqrt(current_.objective / observations_.sumOfSquares());
      if (lackOfFit > kExactFit && reseedCollapsed()) convergence.disturb();
      if (!convergence.record(lackOfFit)) break;
    }
    Point& best = current_.beats(best_) ? current_ : best_;
    if (!best.feasible()) {
      throw Error("CONFLICTING_CONSTRAINTS",
                  "No profiles were found that meet closure, the shapes and the local rank together. Drop "
                  "one of them, "
                  "or check the totals against the known values and zero regions.");
    }
    const double loss = observations_.loss(best.factors.concentrations, best.factors.spectra);
    const double penalty = settings_.pull.value(best.factors.concentrations, best.factors.spectra);
    return {std::move(best.factors),  loss,     penalty, best.iteration, convergence.history(),
            convergence.stopReason(), restarts_};
  }

 private:
  void begin(Factors start) {
    const Matrix& x = observations_.data();
    Factors& factors = current_.factors = std::move(start);
    if (factors.spectra.empty()) {
      factors.spectra = Matrix(factors.concentrations.rows(), x.columns());
      solveSpectra(current_, observations_.columnEquations(factors.concentrations));
    } else if (factors.concentrations.empty()) {
      factors.concentrations = Matrix(factors.spectra.rows(), x.rows());
    } else if (observations_.robust()) {
      // A whole model is given, so its outliers are known from the first step on.
      observations_.loss(factors.concentrations, factors.spectra);
      observations_.adoptWeights();
    }
    restarts_.assign(factors.spectra.rows(), 0);
  }

  void iterate(size_t iteration) {
    trial_ = current_;
    trial_.iteration = iteration;
    lead_ = current_.factors.spectra;
    const bool extrapolated = settings_.accelerate && momentum_.extrapolate(lead_);
    for (const auto& [component, seed] : seeds_) lead_.setBlock(component, 0, seed);
    seeds_.clear();

    const NormalEquations equations = solveSpectra(trial_, solveConcentrations(trial_));
    evaluate(trial_, equations);

    if (extrapolated && !trial_.beats(current_)) {
      momentum_.reject();
      return;
    }
    if (settings_.accelerate && iteration > 1) momentum_.advance(current_.factors.spectra);
    if (!trial_.beats(current_) && current_.beats(best_)) best_ = current_;
    std::swap(current_, trial_);
    observations_.adoptWeights();
  }

  // Against the leading spectra. Returns the equations of the other side.
  NormalEquations solveConcentrations(Point& point) {
    const SidePlan& plan = settings_.concentrations;
    Matrix& concentrations = point.factors.concentrations;
    const std::vector<Pull::RowTerm> pulls = settings_.pull.rowTerms(concentrations, lead_);
    if (plan.separable()) {
      point.concentrationsFeasible = true;
      const auto solveRows = [&](NormalEquations& equations, size_t begin, size_t end) {
        Pull::addToRows(pulls, concentrations, begin, end, equations);
        solveBounded(equations, plan.region, begin, end, concentrations);
      };
      return observations_.fusedEquations(lead_, solveRows, concentrations);
    }
    NormalEquations& equations = observations_.rowEquations(lead_);
    Pull::addToRows(pulls, concentrations, 0, concentrations.columns(), equations);
    rescaleToAnchors(plan, equations, concentrations, point.factors.spectra);
    const bool stillFeasible = point.concentrationsFeasible && plan.anchored.empty();
    point.concentrationsFeasible = solveSide(context_, plan, equations, stillFeasible, concentrations);
    return observations_.columnEquations(concentrations);
  }

  NormalEquations solveSpectra(Point& point, NormalEquations equations) {
    const SidePlan& plan = settings_.spectra;
    rescaleToAnchors(plan, equations, point.factors.spectra, point.factors.concentrations);
    const bool stillFeasible = point.spectraFeasible && plan.anchored.empty();
    NormalEquations pulled;
    if (settings_.pull.active()) {
      pulled = equations;
      settings_.pull.addToColumns(point.factors.concentrations, pulled);
    }
    point.spectraFeasible = solveSide(context_, plan, settings_.pull.active() ? pulled : equations,
                                      stillFeasible, point.factors.spectra);
    return equations;
  }

  void evaluate(Point& point, const NormalEquations& equations) {
    const Matrix& concentrations = point.factors.concentrations;
    const Matrix& spectra = point.factors.spectra;
    const double total = observations_.sumOfSquares();
    const double loss = lossFrom(observations_, equations, spectra,
                                 [&] { return observations_.loss(concentrations, spectra); });
    point.objective = loss + settings_.pull.value(concentrations, spectra);
    point.collapsed.clear();
    for (size_t j = 0; j < spectra.rows(); ++j) {
      double share = 0;
      for (size_t i = 0; i < spectra.columns(); ++i)
        share += equations.gramAt(j, j, i) * spectra(j, i) * spectra(j, i);
      if (share <= kCollapsed * total) point.collapsed.push_back(j);
    }
  }

  // One component at a time, or they would all go after the same residual.
  bool reseedCollapsed() {
    for (const size_t j : current_.collapsed) {
      if (restarts_[j] >= kMaxRestarts) continue;
      std::optional<Matrix> seed = seedFromResiduals(context_, observations_, settings_, current_.factors, j);
      if (!seed) {
        restarts_[j] = kMaxRestarts;
        continue;
      }
      ++restarts_[j];
      seeds_.emplace_back(j, std::move(*seed));
      momentum_.forget();
      return true;
    }
    return false;
  }

  Context& context_;
  Observations& observations_;
  const AlsSettings& settings_;
  Point current_, trial_;
  Point best_;  // kept only once the fit has got worse
  Matrix lead_;
  Momentum momentum_;
  std::vector<std::pair<size_t, Matrix>> seeds_;
  std::vector<double> restarts_;
};

}  // namespace

AlsResult fitAls(Context& context, Observations& observations, const AlsSettings& settings, Factors start) {
  return Als(context, observations, settings).run(std::move(start));
}

}  // namespace curveres
