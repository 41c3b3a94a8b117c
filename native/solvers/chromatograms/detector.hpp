#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

namespace curveres::chromatograms {

// As in lib/workflows/peaks/prepare/detector.ts.
struct Detector {
  std::vector<double> floor;  // each channel's standard deviation without signal
  double gain = 0;            // the variance that one unit of signal adds
  double span = 1;            // how many neighbouring scans count as one reading
  bool sticks = false;        // the channels are masses, whose traces have little in common

  // A mass channel's floor already holds the counting noise of its usual level.
  double varianceOn(double level, size_t channel) const {
    return std::max(floor[channel] * floor[channel], sticks ? gain * level : 0);
  }
};

}  // namespace curveres::chromatograms
