#pragma once

#include <span>
#include <vector>

#include "base/context.hpp"
#include "solvers/chromatograms/detector.hpp"

// One stretch of time from all runs, stacked. `borders` holds 0, then the end of each run.
namespace curveres::chromatograms {

// Rows and channels are scaled so that the noise has a mean variance of 1 in each (Landa et al., SIAM J.
// Math. Data Sci. 2022). Unlike a weight for each cell, that keeps the data bilinear.
struct ScaledWindow {
  Matrix x, weights;
  std::vector<size_t> channels;                  // those that are kept
  std::vector<double> rowScales, channelScales;  // what the data were divided by
};

// Masses without any signal are left out. `weights` may be empty.
ScaledWindow scaleWindow(const Matrix& x, const Matrix& weights, const Detector& detector);

// What a model leaves. The product of neighbouring rows measures it, since white noise of any size drops out.
struct Leftover {
  std::vector<double> squares, products;  // of each row, and of each row with the one before
  std::vector<double> profile;            // the rows along the spectrum that has the largest sum of products
  std::vector<double> start;  // the same from the channels that all rows know, to start a component from
  // Each channel's largest residual, its row, and the sum of squares of all its residuals.
  std::vector<double> largest, largestAt, channelSquares;
};

// The factors have a row for each component, and may be empty. Cells with a weight below 1 count as fitted.
Leftover leftoverOf(const Context& context, const Matrix& x, const Matrix& weights,
                    const Matrix& concentrations, const Matrix& spectra, std::span<const size_t> borders);

}  // namespace curveres::chromatograms
