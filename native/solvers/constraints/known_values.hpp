#pragma once

#include "solvers/constraints/side_plan.hpp"
#include "solvers/least_squares/normal_equations.hpp"

namespace curveres {

// A few known values set the scale of a whole profile, but pull on it so weakly that ALS would leave them
// standing out as spikes. This moves scale between each anchored profile and its partner on the other side,
// to where the known values fit best, and rewrites the equations to match. The fit elsewhere is unchanged.
void rescaleToKnownValues(const SidePlan& plan, NormalEquations& equations, Matrix& x, Matrix& partner);

}  // namespace curveres
