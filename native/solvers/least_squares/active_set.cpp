#include "solvers/least_squares/active_set.hpp"

#include <algorithm>
#include <cmath>

namespace curveres {
namespace {

// Steps use G plus this share of its diagonal. Along a null direction they are then long but finite, and stop
// at a bound; elsewhere a repeated step removes the bias.
constexpr double kRidge = 1e-14;
constexpr int kFullSteps = 2;
constexpr double kGradientNoise = 1e-14;

}  // namespace

ActiveSetSolver::ActiveSetSolver(size_t unknowns)
    : size_(unknowns), gram_(unknowns, unknowns), cholesky_(unknowns, unknowns) {
  for (auto* values : {&rhs_, &lower_, &upper_, &members_, &x_, &descent_, &noise_}) values->resize(unknowns);
}

bool ActiveSetSolver::solve(const NormalEquations& equations, const Region& region, size_t problem, Matrix& x,
                            size_t firstEquation) {
  load(equations, region, problem, x, firstEquation);
  makeFeasible();
  bool optimal = false;
  int fullSteps = 0;
  for (size_t step = 0; step < 100 + 40 * size_ && !optimal; ++step) {
    updateDescent();
    if (fullSteps == kFullSteps || free_.empty()) {
      optimal = !release();
      fullSteps = 0;
    } else {
      findStep();
      fullSteps = takeStep() ? fullSteps + 1 : 0;
    }
  }
  for (size_t j = 0; j < size_; ++j) x(j, problem) = x_[j];
  return optimal;
}

void ActiveSetSolver::load(const NormalEquations& equations, const Region& region, size_t problem,
                           const Matrix& x, size_t firstEquation) {
  total_ = region.closed() ? region.totals(0, problem) : 0;
  stiffness_ = 0;
  for (size_t i = 0; i < size_; ++i) {
    for (size_t j = 0; j < size_; ++j) gram_(i, j) = equations.gramAt(i, j, problem - firstEquation);
    rhs_[i] = equations.rhs(i, problem - firstEquation);
    lower_[i] = valueFor(region.lower, i, problem);
    upper_[i] = valueFor(region.upper, i, problem);
    members_[i] = region.closed() ? region.members[i] : 0;
    x_[i] = std::min(std::max(x(i, problem), lower_[i]), upper_[i]);
    stiffness_ = std::max(stiffness_, members_[i] * gram_(i, i));
  }
}

void ActiveSetSolver::makeFeasible() {
  double shortfall = total_;
  for (size_t j = 0; j < size_; ++j) shortfall -= members_[j] * x_[j];
  free_.clear();
  isFree_.assign(size_, false);
  barred_.assign(size_, false);
  factorised_ = 0;
  bool memberFree = false;
  for (size_t j = 0; j < size_; ++j) {
    const bool movableMember = members_[j] != 0 && lower_[j] < upper_[j];
    if (movableMember) {
      const double moved = std::clamp(x_[j] + shortfall, lower_[j], upper_[j]);
      shortfall -= moved - x_[j];
      x_[j] = moved;
    }
    // One member is always free, even on its bound: it defines the sum's multiplier.
    isFree_[j] = (lower_[j] < x_[j] && x_[j] < upper_[j]) || (movableMember && !memberFree);
    memberFree = memberFree || movableMember;
    if (isFree_[j]) free_.push_back(j);
  }
}

void ActiveSetSolver::updateDescent() {
  for (size_t i = 0; i < size_; ++i) {
    double sum = rhs_[i];
    double magnitude = std::abs(sum);
    for (size_t j = 0; j < size_; ++j) {
      sum -= gram_(i, j) * x_[j];
      magnitude += std::abs(gram_(i, j) * x_[j]);
    }
    descent_[i] = sum;
    noise_[i] = kGradientNoise * magnitude;
  }
}

// The sum's own curvature is added: it changes no feasible step, and a member with no signal stays
// determined.
void ActiveSetSolver::factorise() {
  for (; factorised_ < free_.size(); ++factorised_) {
    const size_t i = factorised_;
    for (size_t j = 0; j <= i; ++j) {
      const double entry = gram_(free_[i], free_[j]) + stiffness_ * members_[free_[i]] * members_[free_[j]];
      double rest = entry;
      for (size_t l = 0; l < j; ++l) rest -= cholesky_(i, l) * cholesky_(j, l);
      if (j < i) {
        cholesky_(i, j) = rest / cholesky_(j, j);
      } else {
        cholesky_(i, i) = entry > 0 ? std::sqrt(std::abs(rest) + kRidge * entry) : 1;
      }
    }
  }
}

void ActiveSetSolver::substitute(std::vector<double>& values) const {
  for (size_t i = 0; i < values.size(); ++i) {
    for (size_t j = 0; j < i; ++j) values[i] -= cholesky_(i, j) * values[j];
    values[i] /= cholesky_(i, i);
  }
  for (size_t i = values.size(); i-- > 0;) {
    values[i] /= cholesky_(i, i);
    for (size_t j = 0; j < i; ++j) values[j] -= cholesky_(i, j) * values[i];
  }
}

void ActiveSetSolver::findStep() {
  factorise();
  step_.clear();
  direction_.clear();
  size_t freeMembers = 0;
  bool aboveNoise = false;
  for (const size_t j : free_) {
    step_.push_back(descent_[j]);
    direction_.push_back(members_[j]);
    freeMembers += members_[j] != 0 ? 1 : 0;
    aboveNoise = aboveNoise || std::abs(descent_[j]) > 0.05 * noise_[j];
  }
  // A step on rounding noise would only wander along null directions.
  if (!aboveNoise) std::fill(step_.begin(), step_.end(), 0.0);
  substitute(step_);
  if (freeMembers == 0) return;
  substitute(direction_);
  double drift = 0, slope = 0;
  for (size_t i = 0; i < free_.size(); ++i) {
    drift += members_[free_[i]] * step_[i];
    slope += members_[free_[i]] * direction_[i];
  }
  double remaining = 0;
  size_t lastMember = 0;
  for (size_t i = 0; i < free_.size(); ++i) {
    step_[i] -= drift / slope * direction_[i];
    if (members_[free_[i]] == 0) continue;
    remaining += step_[i];
    lastMember = i;
  }
  // Keeps the sum exact, and a lone free member exactly where it is.
  step_[lastMember] -= remaining;
}

// True if no bound cut the step short.
bool ActiveSetSolver::takeStep() {
  double length = 1;
  size_t blocking = free_.size();
  for (size_t i = 0; i < free_.size(); ++i) {
    if (step_[i] == 0) continue;
    const size_t j = free_[i];
    const double room = ((step_[i] > 0 ? upper_[j] : lower_[j]) - x_[j]) / step_[i];
    if (room < length) {
      length = room;
      blocking = i;
    }
  }
  bool moved = false;
  for (size_t i = 0; i < free_.size(); ++i) {
    const size_t j = free_[i];
    const double next = std::clamp(x_[j] + length * step_[i], lower_[j], upper_[j]);
    moved = moved || std::abs(next - x_[j]) > 1e-12 * std::abs(x_[j]);
    x_[j] = next;
  }
  if (moved) barred_.assign(size_, false);
  if (blocking == free_.size()) return true;
  const size_t j = free_[blocking];
  x_[j] = step_[blocking] > 0 ? upper_[j] : lower_[j];
  isFree_[j] = false;
  free_.erase(free_.begin() + static_cast<ptrdiff_t>(blocking));
  factorised_ = std::min(factorised_, blocking);
  return false;
}

// Frees the bound unknown with the steepest way inwards. False if there is none: x is optimal.
bool ActiveSetSolver::release() {
  double multiplier = 0, multiplierNoise = 0;
  for (const size_t j : free_) {
    if (members_[j] == 0) continue;
    multiplier = descent_[j];
    multiplierNoise = noise_[j];
  }
  size_t best = size_;
  double steepest = 0;
  for (size_t j = 0; j < size_; ++j) {
    if (isFree_[j] || barred_[j] || lower_[j] == upper_[j]) continue;
    const double inwards = (descent_[j] - members_[j] * multiplier) * (x_[j] == lower_[j] ? 1 : -1);
    if (inwards <= noise_[j] + members_[j] * multiplierNoise) continue;
    const double slope = inwards / std::sqrt(gram_(j, j) + stiffness_ * members_[j]);
    if (slope > steepest) {
      steepest = slope;
      best = j;
    }
  }
  if (best == size_) return false;
  // Barred until x moves, so that an unknown that falls straight back cannot cycle.
  barred_[best] = true;
  isFree_[best] = true;
  free_.push_back(best);
  return true;
}

}  // namespace curveres
