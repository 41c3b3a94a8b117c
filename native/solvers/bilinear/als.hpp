#pragma once

#include <string>
#include <vector>

#include "solvers/bilinear/pull_penalty.hpp"
#include "solvers/constraints/side_plan.hpp"
#include "solvers/iteration/convergence.hpp"
#include "solvers/observations/observations.hpp"

namespace curveres {

struct AlsSettings {
  SidePlan concentrations, spectra;
  StopRule stop;
  bool accelerate;
  PullPenalty pull{};
  // Runs stretches of iterations on compressed data. Needs unweighted data, and steps that always descend.
  bool compress = false;
};

struct Factors {
  Matrix concentrations;  // components x rows
  Matrix spectra;         // components x columns
};

struct AlsResult {
  Factors factors;  // of the best iteration
  double loss, penalty;
  size_t bestIteration;
  std::vector<double> history;
  std::string stopReason;
  std::vector<double> restarts;  // per component: how often it collapsed and was started again
};

// Alternating least squares from the start's spectra or, if those are empty, from its concentrations.
AlsResult fitAls(Context& context, Observations& observations, const AlsSettings& settings, Factors start);

}  // namespace curveres
