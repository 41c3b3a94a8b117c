#pragma once

#include "linalg/vectors.hpp"
#include "solvers/constraints/side_plan.hpp"

namespace curveres::ambiguity {

// What is known of the errors in one side of a fit, as lib/engine/ambiguity.ts describes it.
struct Errors {
  double noise = 0, modelError = 0;
  Matrix unitCovariance;
  Vector slack;
  Matrix traces;
};

// The profiles of one side of a fit, and their constraints. `weights` mix the profiles into a new one.
struct FittedSide : Errors {
  // A point where a profile is NaN was not observed.
  FittedSide(Matrix fitted, SidePlan constraints, Errors errors);

  size_t components() const { return profiles.rows(); }
  size_t points() const { return profiles.columns(); }
  Vector at(size_t point) const;
  void mix(std::span<const double> weights, Vector& profile) const;
  double length(std::span<const double> weights) const;
  // The standard deviation of a mixture at one point, if that of the data is 1.
  double noiseGain(std::span<const double> weights) const;
  // How far a mixture in the place of `component` may break a constraint, as a linear measure of the weights
  // that is exact at these. It follows the mixture's own noise, which grows as the partners become alike: a
  // fixed slack would let rows of mere noise forbid such rotations. It never passes the mixture's height.
  Vector slackNear(size_t component, std::span<const double> weights) const;
  // Widens a fitted profile's slack to `gap`, if that is more.
  void admit(size_t component, double gap);

  Matrix profiles;
  SidePlan plan;
  std::vector<char> observed;
  Matrix gram;
  // Row j gives the area of a mixture in the place of profile j. Where that may be negative, points count
  // with the sign that they have in the fit.
  Matrix areas;
  Vector heights;
  // The part of each slack that admits a violation which noise cannot explain. It follows a mixture's area.
  Vector misfits;
};

}  // namespace curveres::ambiguity
