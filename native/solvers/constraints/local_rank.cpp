#include "solvers/constraints/local_rank.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "base/chunks.hpp"
#include "solvers/least_squares/active_set.hpp"

namespace curveres {
namespace {

constexpr size_t kMaxSolves = 400;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The components that are not zero at a point and could be, smallest contribution first.
std::vector<size_t> droppable(const NormalEquations& equations, const Region& region, const Matrix& x,
                              size_t point, bool zerosToo) {
  std::vector<size_t> found;
  for (size_t j = 0; j < x.rows(); ++j) {
    const bool holdsZero = valueFor(region.lower, j, point) <= 0 && valueFor(region.upper, j, point) >= 0;
    if (holdsZero && (zerosToo || x(j, point) != 0)) found.push_back(j);
  }
  const auto size = [&](size_t j) { return x(j, point) * x(j, point) * equations.gramAt(j, j, point); };
  std::stable_sort(found.begin(), found.end(), [&](size_t a, size_t b) { return size(a) < size(b); });
  return found;
}

size_t countPresent(const Matrix& x, size_t point) {
  size_t count = 0;
  for (size_t j = 0; j < x.rows(); ++j) count += x(j, point) != 0 ? 1 : 0;
  return count;
}

class SubsetSearch {
 public:
  SubsetSearch(const SidePlan& plan, const NormalEquations& equations, size_t point, ActiveSetSolver& solver)
      : equations_(equations.slice(point, 1)),
        region_(plan.region.slice(point, 1)),
        rank_(plan.localRanks[point]),
        kept_(equations.unknowns()),
        solver_(solver) {}

  // Empty if no subset is feasible.
  Matrix best(const Matrix& x) {
    branch(x);
    return std::move(best_);
  }

 private:
  // Each branch drops one component and keeps those that earlier branches dropped, so no subset is met twice.
  void branch(const Matrix& x) {  // NOLINT(misc-no-recursion): one level for each component
    const double objective = equations_.objective(x);
    if (objective >= least_ || !closes(x)) return;
    if (countPresent(x, 0) <= rank_) {
      least_ = objective;
      best_ = x;
      return;
    }
    const std::vector<bool> keptBefore = kept_;
    for (const size_t j : droppable(equations_, region_, x, 0, false)) {
      if (kept_[j]) continue;
      if (solves_ >= kMaxSolves + x.rows() ||
          static_cast<size_t>(std::count(kept_.begin(), kept_.end(), true)) > rank_)
        break;
      ++solves_;
      const double lower = region_.lower(j, 0), upper = region_.upper(j, 0);
      region_.lower(j, 0) = region_.upper(j, 0) = 0;
      Matrix without = x;
      solver_.solve(equations_, region_, 0, without);
      branch(without);
      region_.lower(j, 0) = lower;
      region_.upper(j, 0) = upper;
      kept_[j] = true;
    }
    kept_ = keptBefore;
  }

  bool closes(const Matrix& x) const {
    if (!region_.closed()) return true;
    double sum = 0;
    for (size_t j = 0; j < x.rows(); ++j) sum += region_.members[j] * x(j, 0);
    return std::abs(sum - region_.totals(0, 0)) <= 1e-9 * std::abs(region_.totals(0, 0));
  }

  NormalEquations equations_;
  Region region_;
  size_t rank_;
  std::vector<bool> kept_;
  ActiveSetSolver& solver_;
  Matrix best_;
  double least_ = kInfinity;
  size_t solves_ = 0;
};

}  // namespace

bool limitLocalRank(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                    Matrix& x) {
  constexpr size_t kCellsPerSearch = 1024;
  const Chunks chunks(x.columns(), kCellsPerSearch);
  std::atomic<bool> feasible = true;
  context.parallelFor(chunks.count(), [&](size_t chunk) {
    ActiveSetSolver solver(x.rows());
    for (size_t point = chunks.begin(chunk); point < chunks.end(chunk); ++point) {
      if (countPresent(x, point) <= plan.localRanks[point]) continue;
      context.throwIfCancelled();
      const Matrix best = SubsetSearch(plan, equations, point, solver).best(x.block(0, x.rows(), point, 1));
      if (best.empty()) feasible = false;
      x.setBlock(0, point, best);
    }
  });
  return feasible;
}

SidePlan withLargestOnly(const SidePlan& plan, const NormalEquations& equations, const Matrix& x) {
  SidePlan narrowed = plan;
  narrowed.localRanks.clear();
  narrowed.region = plan.region.slice(0, x.columns());
  if (!plan.relaxedLower.empty()) narrowed.relaxedLower = perProblem(plan.relaxedLower, 0, x.columns());
  for (size_t point = 0; point < x.columns(); ++point) {
    std::vector<size_t> dropped = droppable(equations, plan.region, x, point, true);
    dropped.resize(std::min(dropped.size(), x.rows() - std::min(plan.localRanks[point], x.rows())));
    for (const size_t j : dropped) {
      narrowed.region.lower(j, point) = narrowed.region.upper(j, point) = 0;
      if (!plan.relaxedLower.empty()) narrowed.relaxedLower(j, point) = 0;
    }
  }
  return narrowed;
}

}  // namespace curveres
