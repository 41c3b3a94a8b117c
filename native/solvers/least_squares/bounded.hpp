#pragma once

#include "base/context.hpp"
#include "kernels/kernels.hpp"
#include "solvers/least_squares/normal_equations.hpp"
#include "solvers/least_squares/region.hpp"

namespace curveres {

// Exact least squares within a region, warm-started from x, for the problems from `begin` (a multiple of
// eight) to `end`, whose equations these are from column 0 on. Returns how many problems reached the cap on
// steps; those are feasible, but not proven optimal.
size_t solveBounded(const NormalEquations& equations, const Region& region, size_t begin, size_t end,
                    Matrix& x, Upcoming upcoming = {});

// The same for all problems, in parallel.
size_t solveBounded(const Context& context, const NormalEquations& equations, const Region& region,
                    Matrix& x);

}  // namespace curveres
