#include "solvers/iteration/convergence.hpp"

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
// One exact iteration may be rejected, and the next only confirms the estimates.
constexpr size_t kExactAtTheEnd = 3;

}  // namespace

void Convergence::append(double lackOfFit) {
  if (!std::isfinite(lackOfFit)) {
    throw Error("NUMERICAL_FAILURE",
                "The fit overflowed. Scale the data, the start and known values towards 1.");
  }
  history_.push_back(lackOfFit);
  context_.throwIfCancelled();
  context_.reportProgress(history_.size(), lackOfFit);
}

bool Convergence::recordEstimate(double lackOfFit) {
  append(lackOfFit);
  ++estimates_;
  const bool done = lackOfFit <= rule_.target || (rule_.tolerance > 0 && settled());
  return !done && iterationsLeft() > kExactAtTheEnd;
}

bool Convergence::record(double lackOfFit) {
  // Only exact values may end a fit.
  if (estimates_ > 0) judgedFrom_ = std::max(judgedFrom_, history_.size());
  for (; estimates_ > 0; --estimates_) {
    double& estimate = history_[history_.size() - estimates_];
    estimate = std::max(estimate, lackOfFit);
  }
  append(lackOfFit);
  if (lackOfFit < history_[bestIndex_]) bestIndex_ = history_.size() - 1;
  const char* reason = reasonToStop();
  if (reason != nullptr) stopReason_ = reason;
  return reason == nullptr;
}

bool Convergence::settled() const {
  const size_t last = history_.size() - 1;
  if (last < judgedFrom_ + window_) return false;
  const auto [least, most] = std::minmax_element(&history_[last - window_], &history_[last] + 1);
  const double change = (*most - *least) / static_cast<double>(window_);
  return change <= rule_.tolerance * std::max(*most, kSmallestReference);
}

const char* Convergence::reasonToStop() const {
  const size_t last = history_.size() - 1;
  const double latest = history_[last];
  if (rule_.target > 0 && latest <= rule_.target) return "target";
  if (rule_.tolerance > 0) {
    if (latest <= kExactFit) return "exact-fit";
    if (settled()) return "tolerance";
    if (last >= std::max(bestIndex_, judgedFrom_) + kPatience)
      return latest < kNearlyExact ? "exact-fit" : "diverged";
  }
  return history_.size() >= rule_.maxIterations ? "max-iterations" : nullptr;
}

}  // namespace curveres
