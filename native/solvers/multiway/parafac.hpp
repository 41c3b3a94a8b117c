#pragma once

#include "solvers/constraints/side_plan.hpp"
#include "solvers/iteration/convergence.hpp"
#include "solvers/multiway/iterate_tracker.hpp"
#include "solvers/multiway/multilinear.hpp"

namespace curveres {

struct ParafacSettings {
  // One for each mode, or none for a fit without constraints.
  std::vector<SidePlan> plans;
  // Extrapolation and, without constraints, Gauss-Newton steps. Otherwise plain alternating least squares.
  bool accelerate;
  StopRule stop;
};

struct ParafacResult {
  Iterate best;
  std::vector<double> history;
  std::string stopReason;
};

// The first mode is solved first, so the start's profiles for it only warm that step.
ParafacResult fitParafac(Context& context, Multilinear& data, const ParafacSettings& settings,
                         Loadings start);

// A plan that constrains nothing.
SidePlan freePlan(size_t components);

}  // namespace curveres
