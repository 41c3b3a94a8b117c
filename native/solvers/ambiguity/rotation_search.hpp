#pragma once

#include "solvers/ambiguity/feasible_set.hpp"

namespace curveres::ambiguity {

// A function of a rotation, of a size near 1. It adds its slopes, as `addSlopes` does, to a zeroed vector.
using Objective = std::function<double(const Rotation& at, Vector& slopes)>;

struct SearchRule {
  size_t maxSteps;
  // A step that promises less than this ends the search.
  double tolerance;
  // Learns the curvature, which pays when the least value lies inside the set and not in a corner.
  bool curved;
};

struct SearchResult {
  Rotation rotation;
  double value;
  size_t steps;
  bool converged;
};

// A local minimum, by projected steps from a feasible start. Every accepted step is feasible and better.
SearchResult minimise(const Context& context, const FeasibleSet& set, const Objective& objective,
                      Rotation start, const SearchRule& rule);

}  // namespace curveres::ambiguity
