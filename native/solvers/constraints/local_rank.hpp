#pragma once

#include "base/context.hpp"
#include "solvers/constraints/side_plan.hpp"
#include "solvers/least_squares/normal_equations.hpp"

// Local rank: at most so many components are other than zero at each point.
namespace curveres {

// Turns x, the solution within the plan's region, into the best one that also keeps the local rank, by branch
// and bound. The search is exact unless it needs more than a few hundred solves for one point.
// False if closure could not be met with so few components.
bool limitLocalRank(const Context& context, const SidePlan& plan, const NormalEquations& equations,
                    Matrix& x);

// The plan with, at each point, all but the largest contributions of x held at zero.
SidePlan withLargestOnly(const SidePlan& plan, const NormalEquations& equations, const Matrix& x);

}  // namespace curveres
