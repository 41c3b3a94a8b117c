#pragma once

#include <span>
#include <vector>

#include "base/matrix.hpp"

namespace curveres::chromatograms {

// A run blurred along time by a quarter of the local peak width.
struct Smoothed {
  Matrix values;
  std::vector<double> noiseShares;  // for each row: the share of the noise that is left

  // `widths`: a peak's width at half height at each row, in rows. `span` is the detector's.
  Smoothed(const Matrix& x, std::span<const double> widths, double span);
};

}  // namespace curveres::chromatograms
