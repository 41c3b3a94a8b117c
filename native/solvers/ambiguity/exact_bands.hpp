#pragma once

#include "solvers/ambiguity/feasible_set.hpp"

// The feasible profiles of two and of three components, by geometry.
namespace curveres::ambiguity {

// The corners of the feasible set of two non-negative components, which may have zero regions (Lawton and
// Sylvestre, Technometrics 1971).
std::vector<Rotation> lawtonSylvestre(const FeasibleSet& set);

// Every point is a row of three weights, summing to 1, of the fitted profiles scaled to unit area.
struct BorgenPlot {
  // Where a profile is non-negative, and the convex hull of the data.
  Matrix outer, inner;
  // The outlines of the feasible regions, and the components that each can stand for.
  struct Region {
    Matrix outline;
    std::vector<size_t> components;
  };
  std::vector<Region> regions;
};

// For three components under non-negativity alone (Borgen and Kowalski, Anal. Chim. Acta 1985).
BorgenPlot borgenPlot(const Context& context, const FeasibleSet& set, size_t side);

}  // namespace curveres::ambiguity
