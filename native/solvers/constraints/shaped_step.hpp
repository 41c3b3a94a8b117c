#pragma once

#include "base/context.hpp"
#include "solvers/constraints/side_plan.hpp"
#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// Gives the profiles in x, the solution without shapes, their shapes within each run. `previous` is a
// feasible point or null; the least-squares rule never ends worse than it. False if closure and shapes could
// not be met together.
bool imposeShapes(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                  const Matrix* previous, Matrix& x);

}  // namespace curveres
