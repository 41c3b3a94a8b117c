#pragma once

#include "base/context.hpp"
#include "solvers/normal_equations.hpp"
#include "solvers/side_plan.hpp"

namespace curveres {

// Gives the profiles in x, the solution without shapes, their shapes within each run. `previous` is a
// feasible point or null; the least-squares rule never ends worse than it. False if closure and shapes could
// not be met together.
bool imposeShapes(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                  const Matrix* previous, Matrix& x);

}  // namespace curveres
