#pragma once

#include <span>
#include <vector>

#include "base/matrix.hpp"
#include "solvers/chromatograms/detector.hpp"

namespace curveres::chromatograms {

// What stands above the noise of a run without its background.
struct Activity {
  // For each row: the sum of squares of its excess over the noise, in deviations; and the same below 0,
  // where only the background's errors reach.
  std::vector<double> energy, dips;
  // The tops of the clearest peaks, as fractional rows, and the spectrum at each in deviations.
  std::vector<double> apexes;
  Matrix spectra;
};

// `background` is empty if none was taken off.
Activity activityOf(const Matrix& x, const Matrix& background, std::span<const double> widths,
                    const Detector& detector);

}  // namespace curveres::chromatograms
