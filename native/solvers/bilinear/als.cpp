#include "solvers/bilinear/als.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <optional>

#include "kernels/passes.hpp"
#include "solvers/bilinear/reseed.hpp"
#include "solvers/constraints/half_step.hpp"
#include "solvers/constraints/known_values.hpp"
#include "solvers/iteration/momentum.hpp"
#include "solvers/least_squares/bounded.hpp"
#include "solvers/observations/compressed.hpp"
#include "solvers/observations/transposed.hpp"

namespace curveres {
namespace {

constexpr double kMaxRestarts = 3;
// A component with less than this share of the data's sum of squares has collapsed.
constexpr double kCollapsed = 1e-24;
// Full iterations before the first compression, which the basis needs to leave the start behind.
constexpr size_t kBeforeCompression = 3;
// Compressed iterations on one basis: fewer do not repay the pass that makes it, and more outlive it.
constexpr size_t kShortestStretch = 8;
constexpr size_t kLongestStretch = 60;
// Below this lack of fit the loss must come from the residuals, so every iteration reads the data anyway.
constexpr double kLeastToCompress = 5e-4;

// Also fetches the columns that come next, which lie in too many rows for the CPU to foresee.
void copyColumns(const Matrix& from, size_t begin, size_t end, Matrix& to) {
  const size_t nextEnd = std::min(2 * end - begin, from.columns());
  for (size_t j = 0; j < from.rows(); ++j) {
    std::copy(from.row(j) + begin, from.row(j) + end, to.row(j) + begin);
    for (size_t i = end; i < nextEnd; i += kRowAlignment) {
      __builtin_prefetch(from.row(j) + i, 0, 1);
      __builtin_prefetch(to.row(j) + i, 0, 1);
    }
  }
}

struct Point {
  Factors factors;
  double objective = std::numeric_limits<double>::infinity();
  bool concentrationsFeasible = false;
  bool spectraFeasible = false;
  bool estimated = false;  // the objective is that of compressed data
  size_t iteration = 0;
  std::vector<size_t> collapsed{};

  bool feasible() const { return concentrationsFeasible && spectraFeasible; }
  bool beats(const Point& other) const {
    return feasible() && (!other.feasible() || !clearlyLower(other.objective, objective));
  }
};

class Als {
 public:
  Als(Context& context, Observations& observations, const AlsSettings& settings)
      : context_(context),
        observations_(observations),
        settings_(settings),
        convergence_(context, settings.stop, settings.accelerate ? kExtrapolationWindow : 1) {
    if (TransposedObservations::suits(observations))
      transposed_ = std::make_unique<TransposedObservations>(context, observations);
  }

  AlsResult run(Factors start) {
    begin(std::move(start));
    size_t compressAfter = kBeforeCompression;
    for (;;) {
      iterate(wholeData());
      if (lackOfFit() > kExactFit && reseedCollapsed()) convergence_.disturb();
      if (!convergence_.record(lackOfFit())) break;
      if (iterations() < compressAfter || !compressible()) continue;
      const size_t wait = iterateCompressed();
      compressAfter = iterations() + wait;
      if (!convergence_.record(lackOfFit())) break;
    }
    Point& best = current_.beats(best_) ? current_ : best_;
    if (!best.feasible()) {
      throw Error("CONFLICTING_CONSTRAINTS",
                  "No profiles were found that meet closure, the shapes and the local rank together. Drop "
                  "one of them, or check the totals against the known values and zero regions.");
    }
    const double loss = observations_.loss(best.factors.concentrations, best.factors.spectra);
    const double penalty = settings_.pull.value(best.factors.concentrations, best.factors.spectra);
    return {std::move(best.factors),   loss,     penalty, best.iteration, convergence_.history(),
            convergence_.stopReason(), restarts_};
  }

 private:
  size_t iterations() const { return convergence_.history().size(); }
  double lackOfFit() const { return std::sqrt(current_.objective / observations_.sumOfSquares()); }
  EquationSource& wholeData() { return transposed_ ? *transposed_ : observations_; }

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
    trial_.factors.concentrations = Matrix(factors.spectra.rows(), x.rows());
  }

  bool needsWholeData() const { return !current_.collapsed.empty() || lackOfFit() <= kLeastToCompress; }

  bool compressible() const {
    return settings_.compress && convergence_.iterationsLeft() > kShortestStretch && current_.feasible() &&
           !needsWholeData();
  }

  // A stretch of iterations on compressed data, and then the full one that checks it, which is not yet
  // recorded. Returns how many full iterations should pass before the next stretch.
  size_t iterateCompressed() {
    Point anchor = current_;
    CompressedObservations compressed(context_, observations_.data(), current_.factors.spectra, columnRhs_);
    size_t length = 0;
    for (bool goOn = true; goOn && length < kLongestStretch; ++length) {
      iterate(compressed, true);
      goOn = convergence_.recordEstimate(lackOfFit()) && !needsWholeData();
    }
    iterate(wholeData());
    if (current_.estimated) {
      // Its extrapolation was rejected; the next has none.
      convergence_.recordEstimate(lackOfFit());
      iterate(wholeData());
    }
    if (!current_.beats(anchor)) {
      current_ = std::move(anchor);
      momentum_.forget();
      length = 0;
    }
    if (length == kLongestStretch) return 1;
    // Long enough for the stopping rule to judge, and ever longer where compression does not pay.
    return length < kShortestStretch ? kExtrapolationWindow + iterations() : kExtrapolationWindow + 1;
  }

  void iterate(EquationSource& source, bool estimated = false) {
    // The concentrations are copied as they are solved.
    trial_.factors.spectra = current_.factors.spectra;
    trial_.concentrationsFeasible = current_.concentrationsFeasible;
    trial_.spectraFeasible = current_.spectraFeasible;
    trial_.estimated = estimated;
    trial_.iteration = iterations() + 1;
    lead_ = current_.factors.spectra;
    const bool extrapolated = settings_.accelerate && momentum_.extrapolate(lead_);
    for (const auto& [component, seed] : seeds_) lead_.setBlock(component, 0, seed);
    seeds_.clear();

    NormalEquations equations = solveSpectra(trial_, solveConcentrations(source, trial_));
    evaluate(trial_, equations);

    if (extrapolated && (!trial_.feasible() || current_.beats(trial_))) {
      momentum_.reject();
      return;
    }
    if (settings_.accelerate && iterations() > 0) momentum_.advance(current_.factors.spectra);
    if (!current_.estimated && !trial_.beats(current_) && current_.beats(best_)) best_ = current_;
    columnRhs_ = std::move(equations.rhs);
    std::swap(current_, trial_);
    observations_.adoptWeights();
  }

  // Against the leading spectra. Returns the equations of the other side.
  NormalEquations solveConcentrations(EquationSource& source, Point& point) {
    const SidePlan& plan = settings_.concentrations;
    Matrix& concentrations = point.factors.concentrations;
    const Matrix& last = current_.factors.concentrations;
    const std::vector<PullPenalty::RowTerm> pulls = settings_.pull.rowTerms(last, lead_);
    if (plan.separable()) {
      point.concentrationsFeasible = true;
      const auto solveRows = [&](NormalEquations& equations, size_t begin, size_t end, Upcoming upcoming) {
        PullPenalty::addToRows(pulls, last, begin, end, equations);
        copyColumns(last, begin, end, concentrations);
        solveBounded(equations, plan.region, begin, end, concentrations, upcoming);
      };
      return source.fusedEquations(lead_, solveRows, concentrations);
    }
    concentrations = last;
    NormalEquations& equations = source.rowEquations(lead_);
    PullPenalty::addToRows(pulls, concentrations, 0, concentrations.columns(), equations);
    rescaleToKnownValues(plan, equations, concentrations, point.factors.spectra);
    const bool stillFeasible = point.concentrationsFeasible && plan.anchored.empty();
    point.concentrationsFeasible = solveSide(context_, plan, equations, stillFeasible, concentrations);
    return source.columnEquations(concentrations);
  }

  NormalEquations solveSpectra(Point& point, NormalEquations equations) {
    const SidePlan& plan = settings_.spectra;
    rescaleToKnownValues(plan, equations, point.factors.spectra, point.factors.concentrations);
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
  Convergence convergence_;
  std::unique_ptr<EquationSource> transposed_;
  Point current_, trial_;
  Point best_;  // kept only once the fit has got worse
  Matrix lead_;
  Matrix columnRhs_;  // of the current point
  Momentum momentum_;
  std::vector<std::pair<size_t, Matrix>> seeds_;
  std::vector<double> restarts_;
};

}  // namespace

AlsResult fitAls(Context& context, Observations& observations, const AlsSettings& settings, Factors start) {
  return Als(context, observations, settings).run(std::move(start));
}

}  // namespace curveres
