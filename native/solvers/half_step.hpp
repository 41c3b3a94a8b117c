#pragma once

#include "base/context.hpp"
#include "solvers/normal_equations.hpp"
#include "solvers/side_plan.hpp"

namespace curveres {

// Solves one side of any alternating model under its plan. x holds the last profiles, one to a row, and
// receives the new ones; `xFeasible` tells whether those already meet the plan. Returns whether the new ones
// do.
bool solveSide(Context& context, const SidePlan& plan, const NormalEquations& equations, bool xFeasible,
               Matrix& x);

}  // namespace curveres
