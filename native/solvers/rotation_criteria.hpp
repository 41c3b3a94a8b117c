#pragma once

#include <string>

#include "solvers/rotation_search.hpp"

namespace curveres::ambiguity {

struct Criterion {
  // One of CRITERIA in lib/engine/ambiguity.ts.
  std::string name;
  size_t side;
  // The covariance of the noise at one point of that side's fitted profiles.
  Matrix noise;
};

struct Choice {
  SearchResult search;
  // The criterion at the fit itself; lower is better.
  double before;
};

// The feasible rotation that is best by a criterion, among those that descent from the fit can reach.
Choice chooseRotation(const Context& context, const FeasibleSet& set, const Criterion& criterion);

}  // namespace curveres::ambiguity
