#pragma once

#include "linalg/tensor.hpp"
#include "solvers/observations/observations.hpp"

namespace curveres {

// The data of a multilinear model, and the normal equations of each of its modes. One pass over the data
// serves all the modes but the last.
class Multilinear {
 public:
  // With bases, the observations are the core of a compressed array, and profiles keep their full length.
  // `outside` is the sum of squares that the compression left out.
  Multilinear(Observations& observations, const Loadings& bases, double outside)
      : observations_(observations), bases_(bases), outside_(outside) {}

  Observations& observations() const { return observations_; }
  double sumOfSquares() const { return observations_.sumOfSquares() + outside_; }

  // Modes must be asked for in order from 0, and the last mode's profiles must not change on the way.
  NormalEquations equations(const Loadings& loadings, size_t mode);
  // Of the model whose equations for `mode` are given.
  double loss(const Loadings& loadings, size_t mode, const NormalEquations& equations);

 private:
  Observations& observations_;
  const Loadings& bases_;
  double outside_;
  const NormalEquations* rows_ = nullptr;
};

}  // namespace curveres
