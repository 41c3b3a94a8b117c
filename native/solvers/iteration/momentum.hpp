#pragma once

#include <algorithm>

#include "base/matrix.hpp"

namespace curveres {

// The iterations over which the change of an accelerated fit is averaged.
inline constexpr size_t kExtrapolationWindow = 5;

// Where many answers fit equally well, rounding must not choose among them: an objective is lower only by
// more than the normal equations can blur it.
inline bool clearlyLower(double objective, double other) { return objective < other * (1 - 1e-9); }

// Extrapolation along the last step, with restarts (Ang and Gillis, Neural Comput. 2019): the stride grows
// while it helps, and falls back after a step that made the fit worse.
class Momentum {
 public:
  // Moves `lead`, a copy of the latest point, ahead. False if there is no step to follow yet.
  bool extrapolate(Matrix& lead) const {
    if (before_.empty()) return false;
    const std::span<double> cells = lead.cells();
    const double* before = before_.row(0);
    for (size_t cell = 0; cell < cells.size(); ++cell) cells[cell] += stride_ * (cells[cell] - before[cell]);
    return true;
  }

  // A step away from `origin` was accepted.
  void advance(const Matrix& origin) {
    if (!before_.empty()) {
      stride_ = std::min(ceiling_, stride_ * kGrowth);
      ceiling_ = std::min(1.0, ceiling_ * kCeilingGrowth);
    }
    before_ = origin;
  }

  void reject() {
    ceiling_ = stride_;
    stride_ = std::max(stride_ / kShrink, kShortest);
    forget();
  }

  void forget() { before_ = Matrix(); }

 private:
  static constexpr double kGrowth = 1.1;
  static constexpr double kCeilingGrowth = 1.02;
  static constexpr double kShrink = 1.5;
  static constexpr double kShortest = 0.1;

  Matrix before_;
  double stride_ = 0.5;
  double ceiling_ = 1;
};

}  // namespace curveres
