#pragma once

#include <span>

#include "base/context.hpp"
#include "solvers/chromatograms/detector.hpp"

namespace curveres::chromatograms {

// The background of a complete run: a smooth curve through the stretches in which no channel shows a peak.
// Continuous spectra get one and the same linear filter in every channel, so what is taken off is a mixture
// of spectra measured nearby and cannot carve teeth into a compound's. Masses may also lean on their own
// quiet scans, which count where the run is crowded.
Matrix backgroundOf(Context& context, const Matrix& x, std::span<const double> widths,
                    const Detector& detector);

}  // namespace curveres::chromatograms
