#pragma once

#include <optional>

#include "solvers/multiway/parafac.hpp"

namespace curveres {

// Run i is modelled as P_i H D_i S', with orthonormal columns in P_i and the run's amounts on the diagonal of
// D_i. These are the places in a fit's loadings, each with one component to a row.
enum Parafac2Set : size_t { kAmounts, kOverlapRoot, kSpectra, kConcentrations };

struct Parafac2Settings {
  std::vector<size_t> borders;  // 0, then the end of each run
  SidePlan amounts, spectra;
  // With a plan, the concentrations obey it and are only drawn towards P_i H D_i, by `coupling`. At 0 the
  // model is a bilinear one.
  std::optional<SidePlan> concentrations;
  double coupling;
  // Leaves the spectra and H as they are, to score new runs.
  bool holdModel;
  bool accelerate;
  StopRule stop;
  // Not empty if the observations are coordinates on these rows; `outside` is the sum of squares that they
  // miss.
  Matrix basis;
  double outside;
};

// The amounts and the H that come near to given concentrations.
Loadings startParafac2(const std::vector<size_t>& borders, Matrix spectra, Matrix concentrations);

// Weights, if there are any, must not exceed 1.
ParafacResult fitParafac2(Context& context, Observations& observations, const Parafac2Settings& settings,
                          Loadings start);

}  // namespace curveres
