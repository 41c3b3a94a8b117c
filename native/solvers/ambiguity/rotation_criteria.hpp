#pragma once

#include <string>

#include "solvers/ambiguity/rotation_search.hpp"

namespace curveres::ambiguity {

struct Choice {
  SearchResult search;
  // The criterion at the fit itself; lower is better.
  double before;
};

// The feasible rotation that is best by a criterion, among those that descent from the fit can reach. The
// criterion is one of CRITERIA in lib/engine/ambiguity.ts, summed over the sides.
Choice chooseRotation(const Context& context, const FeasibleSet& set, const std::string& criterion,
                      const std::vector<size_t>& sides);

}  // namespace curveres::ambiguity
