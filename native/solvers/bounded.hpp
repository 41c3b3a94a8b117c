#pragma once

#include "base/context.hpp"
#include "solvers/normal_equations.hpp"
#include "solvers/region.hpp"

namespace curveres {

// Exact least squares within a region, warm-started from x, for the problems from `begin` (a multiple of
// eight) to `end`. The equations may be those of the problems from `firstEquation` on. Returns how many
// problems reached the cap on steps; those are feasible, but not proven optimal.
size_t solveBounded(const NormalEquations& equations, const Region& region, size_t begin, size_t end,
                    Matrix& x, size_t firstEquation = 0);

// The same for all problems, in parallel.
size_t solveBounded(const Context& context, const NormalEquations& equations, const Region& region,
                    Matrix& x);

}  // namespace curveres
