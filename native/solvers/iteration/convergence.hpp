#pragma once

#include <string>
#include <vector>

#include "base/context.hpp"

namespace curveres {

struct StopRule {
  size_t maxIterations;
  // On the relative change of the lack of fit per iteration; 0 runs every iteration.
  double tolerance;
  // A lack of fit that is good enough; 0 for none.
  double target;
};

// The history, progress reports and stopping decision of any iterative fit.
class Convergence {
 public:
  // The change is averaged over `window` iterations, for methods whose steps vary in length.
  Convergence(Context& context, const StopRule& rule, size_t window)
      : context_(context), rule_(rule), window_(window) {}

  // Takes the lack of fit after an iteration, and tells whether to go on.
  bool record(double lackOfFit);
  // The same for a value that is only estimated. It never ends the fit: false asks for exact iterations, for
  // which room is left. An estimate that the next exact value shows too low is raised to it.
  bool recordEstimate(double lackOfFit);
  size_t iterationsLeft() const { return rule_.maxIterations - history_.size(); }
  // The fit was disturbed on purpose: what went before says nothing about convergence.
  void disturb() { judgedFrom_ = history_.size() + 1; }

  const std::vector<double>& history() const { return history_; }
  // "tolerance", "exact-fit", "target", "diverged" or "max-iterations".
  const std::string& stopReason() const { return stopReason_; }

 private:
  void append(double lackOfFit);
  bool settled() const;
  const char* reasonToStop() const;

  Context& context_;
  StopRule rule_;
  size_t window_;
  std::vector<double> history_;
  size_t bestIndex_ = 0;
  size_t judgedFrom_ = 0;
  size_t estimates_ = 0;  // at the end of the history
  std::string stopReason_;
};

// Below this lack of fit, the residuals are the rounding of the normal equations.
inline constexpr double kExactFit = 1e-13;

}  // namespace curveres
