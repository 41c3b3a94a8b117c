#include "solvers/bilinear/target_iteration.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/passes.hpp"
#include "linalg/dense.hpp"
#include "solvers/constraints/shape.hpp"

namespace curveres {

void refineTargets(const Matrix& basis, const Matrix& noise, bool unimodal, Convergence& convergence,
                   Matrix& targets) {
  const size_t count = targets.rows();
  const auto filled = [&](double value) { return std::vector<double>(basis.columns(), value); };
  Profile nearest{filled(0), filled(1), filled(0), filled(std::numeric_limits<double>::infinity())};
  ShapeProjector projector;
  double total = 0;
  do {
    const Matrix profiles = multiply(targets, basis);
    const Matrix errors = multiply(targets, noise);
    Matrix corrected = profiles;
    total = 0;
    for (size_t j = 0; j < count; ++j) {
      std::ranges::copy(profiles.span(j), nearest.values.begin());
      projector.project(unimodal ? Shape::kUnimodal : Shape::kFree, nearest);
      double distance = 0;
      for (size_t i = 0; i < basis.columns(); ++i)
        distance += std::pow(nearest.values[i] - profiles(j, i), 2);
      total += distance / dotRows(profiles, j, profiles, j);
      if (distance <= dotRows(errors, j, errors, j)) continue;
      // The nearest peak keeps part of a second one as a shoulder, so cutting gets further.
      for (double& value : corrected.span(j)) value = std::max(value, 0.0);
      if (unimodal) cutSecondaryPeaks(corrected.span(j), false, 1);
      const double length = std::sqrt(dotRows(corrected, j, corrected, j));
      if (length == 0) continue;
      for (size_t axis = 0; axis < basis.rows(); ++axis) {
        targets(j, axis) = dotRows(corrected, j, basis, axis) / length;
      }
    }
  } while (convergence.record(std::sqrt(total / static_cast<double>(count))));
}

}  // namespace curveres
