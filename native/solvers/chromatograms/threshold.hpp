#pragma once

#include "base/matrix.hpp"

namespace curveres::chromatograms {

// Replaces the zeros of a complete run by what the threshold hides on average in their channel. Otherwise
// that part of the background shows only where a peak lifts it over the threshold, and passes for a
// compound's ions.
void fillBelowThreshold(Matrix& x, double threshold, double gain);

}  // namespace curveres::chromatograms
