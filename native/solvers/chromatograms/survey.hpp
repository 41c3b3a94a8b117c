#pragma once

#include <vector>

#include "base/matrix.hpp"

// First looks at a run of scans x channels, in which NaN is a missing value.
namespace curveres::chromatograms {

struct Survey {
  // For each row: the sum of its known cells, their number, and 1 if it equals the row before.
  std::vector<double> totals, known, repeats;
  // For each channel: its highest value, its third highest, and its lowest.
  std::vector<double> highest, third, lowest;
};
Survey survey(const Matrix& x);

struct QuietNoise {
  // For each channel, from its median fourth difference, which peaks and drift barely reach.
  std::vector<double> deviations;
  // The size below which the detector writes 0; itself 0 unless many cells are.
  double threshold = 0;
};
QuietNoise quietNoise(const Matrix& x);

// Replaces missing values by a line between their neighbours in time, or by 0 in a channel without any.
void bridgeGaps(Matrix& x);

}  // namespace curveres::chromatograms
