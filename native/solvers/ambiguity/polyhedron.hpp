#pragma once

#include <functional>
#include <vector>

#include "base/context.hpp"
#include "linalg/vectors.hpp"

namespace curveres::ambiguity {

// The half-space normal . x >= bound.
struct Cut {
  Vector normal;
  double bound = 0;
};

// Appends some of the cuts that `x` breaks, or none if it lies in the polyhedron.
using Separator = std::function<void(const Vector& x, std::vector<Cut>& cuts)>;

// Moves `x` to the nearest point of a polyhedron whose faces are found as they are needed, by the dual method
// of Goldfarb and Idnani (Math. Program. 1983). False if there is none, or if it was not reached.
bool projectOnto(const Context& context, const Separator& separate, Vector& x);

}  // namespace curveres::ambiguity
