#pragma once

#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"
#include "kernels/trace_group.hpp"

namespace curveres {

struct BaselinePlan {
  PeakRule rule = PeakRule::kNone;
  // Point i is a sum of the coefficients from first[i] on, with the factors in row i of `basis`. Without a
  // basis, each point is its own coefficient: Whittaker's smoother.
  Matrix basis;
  std::vector<size_t> first;
  // Times the sum of the coefficients' squared differences of this order.
  double lambda = 0;
  size_t differences = 2;
  // For Whittaker's smoother: each trace's own factor on lambda, if not 1.
  std::vector<double> stiffness;
  double asymmetry = 0;
  // Of each point, in all traces.
  std::vector<double> weights;
  // A factor on that for each cell, if not 1.
  const Matrix* cellWeights = nullptr;
  size_t maxIterations = 0;
  double tolerance = 0;
};

struct Baselines {
  Matrix values;
  // The largest relative change among the traces, in each iteration.
  std::vector<double> history;
  size_t unsettled = 0;
};

// A baseline for each column of x. NaN has no weight; a column with too few values gets NaN. Progress
// counts the columns that are done.
Baselines fitBaselines(Context& context, const Matrix& x, const BaselinePlan& plan);

}  // namespace curveres
