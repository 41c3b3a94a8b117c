#pragma once

#include <functional>
#include <vector>

#include "base/context.hpp"

namespace curveres::ambiguity {

using Vector = std::vector<double>;
double dot(std::span<const double> a, std::span<const double> b);
void addScaled(std::span<double> target, std::span<const double> values, double factor);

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
