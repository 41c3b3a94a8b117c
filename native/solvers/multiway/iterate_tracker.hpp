#pragma once

#include <limits>
#include <vector>

#include "linalg/tensor.hpp"
#include "solvers/iteration/momentum.hpp"

namespace curveres {

// The state of a model with several sets of profiles.
struct Iterate {
  Loadings loadings;
  double objective = std::numeric_limits<double>::infinity();
  bool feasible = false;
  size_t iteration = 0;

  bool beats(const Iterate& other) const {
    return feasible && (!other.feasible || !clearlyLower(other.objective, objective));
  }
};

// Follows the sweeps of a multiway fit: extrapolates all its profiles at once, takes back a step that this
// spoiled, and remembers the best point.
class IterateTracker {
 public:
  IterateTracker(Loadings start, bool accelerate)
      : current_{std::move(start)}, momenta_(accelerate ? current_.loadings.size() : 0) {}

  const Iterate& current() const { return current_; }

  // Where the next sweep begins.
  Loadings lead() {
    Loadings ahead = current_.loadings;
    extrapolated_ = false;
    for (size_t set = 0; set < momenta_.size(); ++set) extrapolated_ = momenta_[set].extrapolate(ahead[set]);
    return ahead;
  }

  // Takes the end of that sweep, and tells whether it became the current point.
  bool offer(Iterate trial) {
    const bool better = trial.beats(current_);
    if (extrapolated_ && (!trial.feasible || current_.beats(trial))) {
      for (Momentum& momentum : momenta_) momentum.reject();
      return false;
    }
    for (size_t set = 0; set < momenta_.size() && current_.feasible; ++set)
      momenta_[set].advance(current_.loadings[set]);
    if (!better && current_.beats(best_)) best_ = current_;
    current_ = std::move(trial);
    return true;
  }

  // Moves to a better point that no sweep led to.
  void jump(Iterate better) { current_ = std::move(better); }

  const Iterate& best() const {
    const Iterate& best = current_.beats(best_) ? current_ : best_;
    if (best.feasible) return best;
    throw Error(
        "CONFLICTING_CONSTRAINTS",
        "No profiles were found that meet closure and the shape constraints together. Drop one of them.");
  }

 private:
  Iterate current_;
  Iterate best_;  // kept only once the fit has got worse
  std::vector<Momentum> momenta_;
  bool extrapolated_ = false;
};

}  // namespace curveres
