#pragma once

#include "base/context.hpp"
#include "solvers/constraints/side_plan.hpp"
#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// Gives each trilinear profile in x one shape in all runs, and the others their own shapes. `previous` is a
// feasible point or null; the result is never worse than it.
void imposeTrilinearity(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                        const Matrix* previous, Matrix& x);

}  // namespace curveres
