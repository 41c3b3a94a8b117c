#pragma once

#include <optional>

#include "linalg/tensor.hpp"

namespace curveres {

// The damped Gauss-Newton step of an unconstrained multilinear model whose last mode is always at its optimum
// (variable projection: Golub and Pereyra, SIAM J. Numer. Anal. 1973). The other modes interact only within
// the span of their own profiles, so the dense system has at most components^2 unknowns for each, whatever
// the data's size.
class GaussNewton {
 public:
  static bool affordable(const Loadings& loadings);

  // `descents` holds b - Gx of the normal equations of each mode but the last.
  GaussNewton(const Loadings& loadings, Loadings descents);
  // The point after the step, with the last mode still to be solved; nothing if the system is not definite.
  std::optional<Loadings> step(double damping) const;

 private:
  // The unknown for coordinate i of component r has the place offset + i * components + r.
  struct Mode {
    size_t offset;
    Matrix span;         // orthonormal rows
    Matrix coordinates;  // components x those rows
    Matrix gram;         // of its normal equations
    Matrix outsideDescent;
  };

  // The product, entry by entry, of the Gram matrices of all modes but one or two.
  Matrix gramWithout(size_t mode, size_t otherMode) const;
  void addMode(size_t mode, Matrix descent);
  bool eliminateLastMode();
  void addCurvature(size_t mode, size_t otherMode);

  const Loadings& loadings_;
  size_t k_;
  Loadings ownGrams_;
  std::vector<Mode> modes_;
  std::vector<double> insideDescent_;
  Matrix curvature_;  // its upper triangle; empty if the last mode has no single optimum
};

}  // namespace curveres
