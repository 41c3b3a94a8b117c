#pragma once

#include "base/context.hpp"
#include "solvers/constraints/side_plan.hpp"
#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// Solves one side of any alternating model under its plan. x holds the last profiles, one to a row, and
// receives the new ones; `xFeasible` tells whether those already meet the plan. Returns whether the new ones
// do.
bool solveSide(Context& context, const SidePlan& plan, const NormalEquations& equations, bool xFeasible,
               Matrix& x);

}  // namespace curveres
