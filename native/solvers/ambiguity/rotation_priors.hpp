#pragma once

#include <vector>

#include "base/matrix.hpp"
#include "linalg/vectors.hpp"

// How likely a noisy value is, if the true one comes from a mixture of simple distributions.
namespace curveres::ambiguity {

struct Term {
  double weight, scale;
};
using Prior = std::vector<Term>;

// A cost of one value, and its slopes with the value and with the variance of its noise.
struct Cost {
  double value = 0, byValue = 0, byVariance = 0;
};

// Minus the log density of a mixture of exponentials plus normal noise.
Cost blurredExponentials(const Prior& prior, double value, double variance);

// Minus the log density of a mixture of normals, widest last, plus normal noise.
Cost blurredNormals(const Prior& prior, double value, double variance);

// The mixture of exponentials that explains profiles of mean 1 best, by expectation-maximisation over a fixed
// set of scales. Each profile's noise has its own variance.
Prior learnExponentials(const Matrix& profiles, const Vector& variances);

}  // namespace curveres::ambiguity
