#include "solvers/convergence.hpp"

#include <algorithm>
#include <cmath>

namespace curveres {
namespace {

// Iterations without a new best fit after which there will be none.
constexpr size_t kPatience = 20;
// A fit this close to exact that stops improving has met rounding, not diverged.
constexpr double kNearlyExact = 1e-9;
// On noise-free data the lack of fit creeps towards zero for ever, so changes are measured against at least
// this.
constexpr double kSmallestReference = 1e-4;

}  // namespace

bool Convergence::record(double lackOfFit) {
  if (!std::isfinite(lackOfFit)) {
    throw Error("NUMERICAL_FAILURE",
                "The fit overflowed. Scale the data, the start and known values towards 1.");
  }
  history_.push_back(lackOfFit);
  if (lackOfFit < history_[bestIndex_]) bestIndex_ = history_.size() - 1;
  context_.throwIfCancelled();
  context_.reportProgress(history_.size(), lackOfFit);
  const char* reason = reasonToStop();
  if (reason != nullptr) stopReason_ = reason;
  return reason == nullptr;
}

const char* Convergence::reasonToStop() const {
  const size_t last = history_.size() - 1;
  const double latest = history_[last];
  if (rule_.target > 0 && latest <= rule_.target) return "target";
  if (rule_.tolerance > 0) {
    if (latest <= kExactFit) return "exact-fit";
    if (last >= judgedFrom_ + window_) {
      const auto [least, most] = std::minmax_element(&history_[last - window_], &history_[last] + 1);
      const double change = (*most - *least) / static_cast<double>(window_);
      if (change <= rule_.tolerance * std::max(*most, kSmallestReference)) return "tolerance";
    }
    if (last >= std::max(bestIndex_, judgedFrom_) + kPatience)
      return latest < kNearlyExact ? "exact-fit" : "diverged";
  }
  return history_.size() >= rule_.maxIterations ? "max-iterations" : nullptr;
}

}  // namespace curveres
