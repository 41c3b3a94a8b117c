#pragma once

#include <span>

#include "base/matrix.hpp"

namespace curveres::chromatograms {

// What the scans around one strong peak tell of the detector. A figure is NaN if too few channels show it.
struct PeakFigures {
  // How many scans later the peak tops for each unit of a channel's position, and that slope's standard
  // error.
  double skew, skewError;
  // The variance that a unit of signal adds to the floor.
  double gain;
};

// `block` begins and ends near the baseline.
PeakFigures peakFigures(Matrix block, std::span<const double> floor, std::span<const double> positions);

// Reads each channel `delays` scans later, by interpolation of the fifth degree.
Matrix delayChannels(const Matrix& x, std::span<const double> delays);

}  // namespace curveres::chromatograms
