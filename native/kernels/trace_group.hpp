#pragma once

#include "kernels/kernels.hpp"

namespace curveres {

inline constexpr size_t kGroupTraces = 8;
inline constexpr size_t kMaxBand = 20;

// How the peaks are kept out of the next fit of a baseline.
enum class PeakRule : unsigned char { kNone, kAsymmetric, kLogistic, kClip };

// Traces whose baselines are fitted side by side. Each array of doubles holds, aligned, a value for each of
// the traces at every place.
struct TraceGroup {
  size_t points;
  PeakRule rule;
  double asymmetry;
  // Whether to fit the lower of the trace and its last curve.
  bool clipping;
  // Row i holds the entries 0 to `band` places left of the diagonal.
  Rows penalty;
  size_t band;
  // As in BaselinePlan. Without terms, each point is its own coefficient.
  Rows basis;
  size_t terms;
  const size_t* first;

  // Of each trace: what is added to its curve to measure that curve's size, its factor on the penalty, and
  // the square of the relative change that a fit made; NaN where there is nothing to judge by.
  double *level, *stiffness, *change;
  // Of each point. A missing one is 0, with a prior weight of 0.
  double *y, *prior, *weights, *curve;
  // Room for 1 and for band + 1 places for each row of the penalty.
  double *coefficients, *factors;
};

}  // namespace curveres
