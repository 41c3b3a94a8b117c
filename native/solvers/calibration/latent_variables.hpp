#pragma once

#include <cstdint>
#include <vector>

#include "base/context.hpp"
#include "base/matrix.hpp"

// The latent variables of PLS, N-PLS, PCR and principal covariates regression.
namespace curveres {

enum class LatentMethod : std::uint8_t { kPls, kPcr, kPcovr };

struct LatentPlan {
  LatentMethod method;
  size_t components;
  bool centre;
  bool scale;
  // PCovR: the weight of x against y.
  double alpha;
  // N-PLS: each row of x is a matrix of this many rows, and each weight has rank one. Otherwise 0.
  size_t sampleRows;
};

struct Standardisation {
  std::vector<double> mean, scale;
};

// One component to a row; fewer than planned if the data run out. The scores are orthonormal, so the first k
// components are the model of k.
struct LatentModel {
  Standardisation x, y;
  // Standardised spectra times rotations give the scores; scores times loadings give them back.
  Matrix rotations, loadings;
  // In the units of y.
  Matrix responseLoadings;
  Matrix scores;
};
LatentModel fitLatent(const Context& context, Matrix x, Matrix y, const LatentPlan& plan);

// A row for each sample: its scores, and its residual sum of squares after 0, 1, 2... components.
struct LatentProjection {
  Matrix scores, residuals;
};
LatentProjection projectLatent(const LatentModel& model, Matrix x);

}  // namespace curveres
