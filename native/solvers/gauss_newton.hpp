#pragma once

#include <optional>

#include "linalg/tensor.hpp"

namespace curveres {

// The damped Gauss-Newton step of an unconstrained multilinear model. The modes interact only within the span
// of their own profiles, so the dense system has at most modes x components^2 unknowns, whatever the data's
// size.
class GaussNewton {
 public:
  static bool affordable(const Loadings& loadings);

  // `descents` holds b - Gx of each mode's normal equations.
  GaussNewton(const Loadings& loadings, Loadings descents);
  // The point after the step; nothing if the damping is too weak to make the system definite.
  std::optional<Loadings> step(double damping) const;

 private:
  const Loadings& loadings_;
  Loadings spans_, grams_;
  Loadings outsideDescents_;
  Matrix curvature_, insideDescent_;
  Sizes offsets_;
};

}  // namespace curveres
