#pragma once

#include "base/context.hpp"
#include "solvers/ambiguity/fitted_side.hpp"

// Where mixtures of a side's fitted profiles break its constraints.
namespace curveres::ambiguity {

// The weights of a mixture miss `measure . weights >= bound` by `gap`.
struct Violation {
  Vector measure;
  double bound = 0, gap = 0;
};

// For each mixture (a row of `weights`), its worst violations beyond `allowed`: of its bounds from below and
// from above, and of its shape on the way up and on the way down. `present` are the weights before the step
// that is being judged.
using Violations = std::vector<std::vector<Violation>>;
Violations profileViolations(const FittedSide& side, const Matrix& weights, const Matrix& present,
                             const Vector& allowed);

// The worst violation by the sum of the closure's members.
Violation closureViolation(const FittedSide& side, const Matrix& weights);

// At (j, l): how far a unit of profile l, mixed into profile j, breaks its trilinearity beyond what their
// errors explain. The violation is one pattern over all the points, so it is its length that meets the slack.
Matrix mixingCosts(const Context& context, const FittedSide& side);

}  // namespace curveres::ambiguity
